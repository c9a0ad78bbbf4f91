"""What a reader takes from the site: the links, the buttons, and a notebook alone."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell, new_notebook

from _ext import addresses, downloads, install_cell, repository_buttons
from tests import sample_book
from tools import refresh

ROOT = sample_book.ROOT
CHAPTERS = sorted((ROOT / "chapters").glob("*.ipynb"))
WIDGET = "application/vnd.jupyter.widget-view+json"


@pytest.fixture(scope="module")
def published(tmp_path_factory, serve):
    """Give the address and the folder of a small site whose source is on Codeberg."""
    folder = tmp_path_factory.mktemp("book")
    address = f"{serve(folder)}/_build/html"
    sample_book.write(folder, f"{address}/", "https://codeberg.org/OWNER/NAME.git")
    return address, sample_book.build(folder)


def configured(folder, site="", repository=""):
    config = {"html": {"baseurl": site}, "repository": {"url": repository}}
    (folder / "_config.yml").write_text(json.dumps(config))
    return addresses.read(folder)


@pytest.mark.parametrize(
    ("given", "page", "binder"),
    [
        ("https://github.com/A/B/", "https://github.com/A/B", "gh/A/B"),
        ("https://github.com/A/B.git", "https://github.com/A/B", "gh/A/B"),
        ("git@github.com:A/B.git", "https://github.com/A/B", "gh/A/B"),
        (
            "https://gitlab.com/A/B/C",
            "https://gitlab.com/A/B/C",
            "git/https%3A%2F%2Fgitlab.com%2FA%2FB%2FC",
        ),
    ],
)
def test_each_host_gets_the_launchers_that_apply(tmp_path, given, page, binder):
    where = configured(tmp_path, repository=given)
    assert where.repository == page and where.library == f"git+{page}@main"
    found = repository_buttons.launchers(where, "x.ipynb")
    expected = {"Binder": f"https://mybinder.org/v2/{binder}/main?urlpath=lab/tree/"}
    if "github" in page:
        expected["Colab"] = "https://colab.research.google.com/github/A/B/blob/main/"
    assert found == {name: f"{url}x.ipynb" for name, url in expected.items()}


def test_the_buttons_reach_the_page(published):
    html = (published[1] / "chapters" / "one.html").read_text(encoding="utf-8")
    buttons = BeautifulSoup(html, "html.parser").select(".article-header-buttons a")
    binder, repository, _, wheel = (button["href"] for button in buttons)
    assert binder.startswith("https://mybinder.org/v2/git/https%3A%2F%2Fcodeberg")
    assert repository == "https://codeberg.org/OWNER/NAME"
    assert zipfile.is_zipfile(published[1] / "chapters" / wheel)


def test_half_an_address_is_refused(tmp_path):
    with pytest.raises(ValueError, match="html.baseurl .* whole address"):
        configured(tmp_path, site="book")


def test_links_lead_to_the_site(published):
    address, site = published
    text = str(nbformat.read(site / "_sources" / "chapters" / "one.ipynb", 4).cells)
    assert f"[on to $k$]({address}/chapters/two.html#end)" in text
    assert f"as in [two]({address}/chapters/two.html)" in text
    assert f"[weights]({address}/chapters/weights.csv)" in text
    assert (site / "chapters" / "weights.csv").is_file()


def test_without_a_site_links_are_plain_text(tmp_path):
    sample_book.write(tmp_path)
    notebook = downloads.standalone(tmp_path / "chapters" / "one.ipynb", tmp_path)
    assert notebook.cells[0].source.endswith(
        "Go on to $k$, or take the weights or [leave](https://arxiv.org). "
        "Here $f[x](y)$ is no link."
    )


@pytest.mark.parametrize("scheme", ["file", "http"])
def test_a_download_saves_a_file(page, published, scheme):
    address, site = published
    page.goto(f"{site.as_uri() if scheme == 'file' else address}/chapters/one.html")
    for link, path in [
        (".btn-download-source-button", "_sources/chapters/one.ipynb"),
        (".btn-download-wheel-button", addresses.WHEEL),
        ("article a.download", "chapters/weights.csv"),
    ]:
        if "btn" in link:
            page.get_by_label("Download this page").hover()
        with page.expect_download() as saved:
            page.locator(link).click()
        assert saved.value.suggested_filename == Path(path).name
        assert saved.value.path().read_bytes().splitlines() == (
            (site / path).read_bytes().splitlines()
        )


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_stored_chapter_has_the_current_install_cell(path):
    stored, current = nbformat.read(path, 4), nbformat.read(path, 4)
    install_cell.add(current, addresses.read(ROOT).library)
    assert stored == current, "run: python tasks.py refresh"


def test_refresh_stores_one_install_cell_and_only_what_github_shows(tmp_path):
    notebook = nbformat.read(ROOT / "chapters" / "00-start.ipynb", 4)
    install_cell.add(notebook, "an earlier address")
    nbformat.write(notebook, path := tmp_path / "start.ipynb")
    refresh.refresh(path)
    test_a_stored_chapter_has_the_current_install_cell(path)
    title, *cells = nbformat.read(path, 4).cells
    assert title.source.startswith("# ")
    shown = [out.data for c in cells for out in c.get("outputs", []) if "data" in out]
    assert {tuple(sorted(data)) for data in shown} == {
        ("image/png", "text/plain"),
        ("text/markdown", "text/plain"),
    }


class Machine:
    """A Python environment that has no optk, and no registry to ask for it."""

    def __init__(self, folder, requirements=None):
        venv.create(folder, symlinks=os.name != "nt", with_pip=bool(requirements))
        paths = sysconfig.get_paths("venv", {"base": folder, "platbase": folder})
        self.packages = Path(paths["purelib"])
        self.python = shutil.which("python", path=paths["scripts"])
        if requirements:
            self.pip("install", "--no-compile", "-r", requirements)
        else:  # borrow ours, pip too; an editable install is not passed on like this
            (self.packages / "ours.pth").write_text(sysconfig.get_path("purelib"))
        self.kernels, self.links = folder / "kernels", folder / "links"
        (self.kernels / "python3").mkdir(parents=True)
        self.links.mkdir()
        offline = {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": self.links.as_uri()}
        kernel = {
            "argv": [self.python, "-m", "ipykernel", "-f", "{connection_file}"],
            "env": {"PYTHONPATH": "", "no_proxy": "127.0.0.1"} | offline,
        }
        (self.kernels / "python3" / "kernel.json").write_text(json.dumps(kernel))

    def pip(self, *arguments):
        command = [self.python, "-P", "-m", "pip", *arguments]
        environment = os.environ | {"PYTHONPATH": ""}
        return subprocess.check_output(command, env=environment, text=True)

    def installed(self):
        return set(self.pip("list", "--format=freeze", "--exclude=optk").split())

    def run_all(self, notebook, folder):
        specs = KernelSpecManager(kernel_dirs=[str(self.kernels)])
        kernel = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=specs)
        client = NotebookClient(notebook, kernel, timeout=300)
        client.execute(cwd=folder, cleanup_kc=True)
        return [out for cell in notebook.cells for out in cell.get("outputs", [])]


def lone(address=""):
    notebook = new_notebook(
        cells=[new_code_cell("import optk\n\nprint(optk.__file__)")]
    )
    install_cell.add(notebook, address)
    return notebook


def test_the_cell_installs_from_the_site_and_then_does_nothing(published, tmp_path):
    machine = Machine(tmp_path / "env")
    notebook = nbformat.read(published[1] / "_sources" / "chapters" / "one.ipynb", 4)
    notebook.cells = [notebook.cells[1], lone().cells[1]]
    assert str(machine.packages) in machine.run_all(notebook, tmp_path)[-1].text
    assert len(machine.run_all(notebook, tmp_path)) == 1


def test_with_no_address_it_says_what_to_do_and_that_works(published, tmp_path):
    machine, folder = Machine(tmp_path / "env"), tmp_path / "my notebooks"
    (folder / "optk").mkdir(parents=True)  # as if cloned here, which installs nothing
    with pytest.raises(CellExecutionError, match="put that beside this notebook"):
        machine.run_all(lone(), folder)
    shutil.copy(published[1] / addresses.WHEEL, folder)
    assert str(machine.packages) in machine.run_all(lone(), folder)[-1].text


def test_the_cell_refuses_to_upgrade(published, tmp_path):
    machine = Machine(tmp_path / "env")
    for version in "4.0", "4.99":  # one too old for optk, and one that would do
        path = machine.links / f"tqdm-{version}-py3-none-any.whl"
        with zipfile.ZipFile(path, "w") as wheel:
            for name, text in {
                "METADATA": f"Metadata-Version: 2.1\nName: tqdm\nVersion: {version}\n",
                "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n",
                "RECORD": "",
            }.items():
                wheel.writestr(f"tqdm-{version}.dist-info/{name}", text)
    machine.pip("install", "--no-index", "-I", min(machine.links.iterdir()))
    notebook = lone(f"{published[0]}/{addresses.WHEEL}")
    with pytest.raises(CellExecutionError, match=r"depends on tqdm"):
        machine.run_all(notebook, tmp_path)
    assert "tqdm==4.0" in machine.installed()


@pytest.mark.parametrize("length", [0, 60, 70, 120])
def test_the_cell_passes_lint_with_any_address(length):
    text = nbformat.writes(lone("https://" + "a" * length))
    for command in ["check"], ["format", "--check"]:
        ruff = [sys.executable, "-m", "ruff", *command, "--stdin-filename=x.ipynb"]
        subprocess.run(ruff, input=text, text=True, cwd=ROOT, check=True)


@pytest.fixture(scope="module")
def colab(tmp_path_factory):
    if not os.environ.get("OPTK_COLAB"):
        pytest.skip("set OPTK_COLAB=1 to install Colab's versions and try them")
    machine = Machine(tmp_path_factory.mktemp("colab"), ROOT / "tests" / "colab.txt")
    # Or the first chapter would list the fonts, and say so on stderr if that is slow.
    subprocess.run([machine.python, "-c", "import matplotlib.pyplot"], check=True)
    before = machine.installed()
    yield machine
    assert machine.installed() == before


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_runs_alone_on_colabs_versions(colab, published, path, tmp_path):
    notebook = downloads.standalone(path, ROOT)
    install_cell.add(notebook, f"{published[0]}/{addresses.WHEEL}")
    outputs = colab.run_all(notebook, tmp_path)
    explorers = path.read_text(encoding="utf-8").count("@explorer(")
    assert sum(WIDGET in out.get("data", {}) for out in outputs) == explorers
    assert not [out for out in outputs if out.get("name") == "stderr"]
