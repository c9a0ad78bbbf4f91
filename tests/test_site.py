"""The built site, as files and in a browser."""

import functools
import http.server
import shutil
import threading
from urllib.parse import unquote, urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from tests.leaks import published_secrets
from tools import build

SOURCES = sorted((build.ROOT / "chapters").glob("*.*[bd]"))
PAGES = [path.stem for path in SOURCES]
CHAPTER = "chapters/04-optimal-k.html"


@pytest.fixture(scope="module")
def site():
    if not build.is_current(build.SITE / ".complete"):
        build.html("-q")
    return build.SITE


@pytest.fixture(scope="module")
def address(browser, site):
    """Serve the site on loopback, under the sub-path /html/."""
    handler = functools.partial(
        http.server.SimpleHTTPRequestHandler, directory=site.parent
    )
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{site.name}/"
        server.shutdown()


@functools.cache
def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def visit(page, url):
    def script_error(error):
        if "THEBE_JS_URL" not in str(error):  # the theme declares it twice, harmlessly
            page.faults.append(error)

    page.on("pageerror", script_error)
    page.on(
        "response", lambda reply: reply.status < 400 or page.faults.append(reply.url)
    )
    page.on("requestfailed", lambda request: page.faults.append(request.url))
    page.goto(url)
    page.evaluate("window.MathJax?.startup?.promise.then(() => true)")


@pytest.mark.parametrize("source", SOURCES, ids=PAGES)
def test_page_is_small_and_its_links_lead_somewhere(site, source):
    path = site / "chapters" / f"{source.stem}.html"
    assert path.stat().st_size < 1_500_000
    for tag in parsed(path).select("[href], [src]"):
        link = urlsplit(tag.get("href", tag.get("src")))
        if link.scheme or link.netloc:
            assert tag.name == "a", f"loads {link.geturl()}"
            continue
        target = (path.parent / unquote(link.path)).resolve() if link.path else path
        assert target.is_file() and target.is_relative_to(site), link.geturl()
        if link.fragment:
            assert parsed(target).find(id=unquote(link.fragment)), link.geturl()
    for image in parsed(path).select(".cell_output img"):
        assert len(image["alt"].split()) >= 8
    download = parsed(path).select_one("a.btn-download-source-button")["href"]
    assert (path.parent / download).read_bytes() == source.read_bytes()


def test_no_repository_is_invented(site):
    html = (site / CHAPTER).read_text(encoding="utf-8")
    if 'url: ""' in (build.ROOT / "_config.yml").read_text(encoding="utf-8"):
        assert not any(host in html for host in ("github.com", "mybinder", "colab."))
    assert (build.PDF.name in html) == build.is_current(build.PDF)


def test_buttons_appear_once_a_repository_is_set(tmp_path):
    from jupyter_book.cli.main import main

    for name in "_ext", "_static":
        shutil.copytree(build.ROOT / name, tmp_path / name)
    config = (build.ROOT / "_config.yml").read_text(encoding="utf-8")
    config = config.replace('url: ""', "url: https://github.com/OWNER/NAME")
    (tmp_path / "_config.yml").write_text(
        config.replace(": force", ': "off"'), encoding="utf-8"
    )
    shutil.copy(SOURCES[0], tmp_path / "start.ipynb")
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: start\n")
    main(["build", str(tmp_path), "-q"], standalone_mode=False)
    links = [
        a["href"]
        for a in parsed(tmp_path / "_build/html/start.html").select("a[href^=http]")
    ]
    for host in "github.com", "mybinder.org", "colab.research.google.com":
        assert any(
            urlsplit(link).netloc == host and "OWNER/NAME" in link for link in links
        )


def test_without_tex_the_pdf_command_says_what_to_install(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(SystemExit, match="apt-get install latexmk texlive-xetex"):
        build.pdf()


@pytest.mark.parametrize("source", SOURCES, ids=PAGES)
def test_page_works_on_a_phone(page, address, source):
    page.set_viewport_size({"width": 375, "height": 700})
    visit(page, f"{address}chapters/{source.stem}.html")

    explorers = page.locator(".optk-explorer").all()
    assert len(explorers) == source.read_text(encoding="utf-8").count("@explorer(")
    for explorer in explorers:
        picture = explorer.locator(".optk-panels")
        for control in explorer.locator("input, select").all():
            assert control.get_attribute("aria-label")
            before = control.input_value()
            control.press("Home")
            first = picture.inner_html()
            control.press("End")
            assert (
                picture.inner_html() != first
                and "nan" not in picture.inner_html().split()
            )
            control.evaluate(
                "(c, v) => { c.value = v; c.dispatchEvent(new Event('input', {bubbles:"
                " true})) }",
                before,
            )

    page.evaluate(
        "document.querySelectorAll('article details').forEach(d => d.open = true)"
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.locator(".math:not(:has(mjx-container))").count() == 0
    assert page.locator("mjx-merror, mjx-mtext[style*='red']").count() == 0
    assert "$" not in "".join(page.locator("article p").all_inner_texts())

    for theme in "light", "dark":
        page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        page.evaluate(
            "Promise.allSettled(document.getAnimations().map(a => a.finished))"
        )
        # Code cells repeat the same few colours; the test below checks those once.
        assert not serious_findings(page, exclude=".highlight")


def serious_findings(page, exclude="#nothing"):
    context = {"include": ["article.bd-article"], "exclude": [exclude]}
    # Preloading resolves the theme's CSS imports against the wrong folder.
    options = {"preload": False, "resultTypes": ["violations"]}
    found = Axe().run(page, context=context, options=options).response["violations"]
    return [
        (one["id"], one["nodes"][0]["html"][:200], one["nodes"][0]["failureSummary"])
        for one in found
        if one["impact"] in ("serious", "critical")
    ]


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_code_and_maths_are_legible(page, address, scheme):
    page.emulate_media(color_scheme=scheme)
    page.set_viewport_size({"width": 375, "height": 700})
    visit(page, address + "chapters/01-noise-without-a-fit.html")
    assert not serious_findings(page)
    colour = page.locator("mjx-container").first.evaluate(
        "e => getComputedStyle(e).color"
    )
    assert (int(colour.removeprefix("rgb(").split(",")[0]) > 128) == (scheme == "dark")


def test_a_slider_answers_a_tap_from_a_file_path(page, site):
    visit(page, (site / CHAPTER).as_uri())
    expect(page.locator("mjx-container").first).to_be_visible()
    slider = page.get_by_role("slider", name="order r")
    slider.tap(position={"x": 2, "y": 18})
    expect(slider.locator("+ b")).to_have_text("1")
    expect(page.locator(".optk-legend", has_text="Rice")).to_be_visible()


def test_a_solution_unfolds(page, address):
    visit(page, address + CHAPTER)
    solution = page.locator("details.solution").first
    expect(solution.locator(".cell")).to_be_hidden()
    solution.locator("summary").click()
    expect(solution.locator(".cell")).to_be_visible()


def test_the_phone_menu_opens(page, address):
    page.set_viewport_size({"width": 375, "height": 700})
    visit(page, address + CHAPTER)
    page.locator("button.primary-toggle:visible").tap()
    expect(page.get_by_role("link", name="The contest").first).to_be_in_viewport()


def test_search_finds_rice(page, address):
    visit(page, address + CHAPTER)
    page.locator("button.search-button__button:visible").first.click()
    page.keyboard.type("Rice\n")
    expect(
        page.locator("ul.search a[href*='01-noise-without-a-fit']").first
    ).to_be_visible()


def test_the_student_copies_download_and_no_solution_is_published(site):
    links = parsed(site / "chapters" / "students.html").select("article a[download]")
    assert [link.text for link in links] == [f"ps{i}.ipynb" for i in range(1, 5)]
    for link in links:
        assert b"YOUR CODE HERE" in (site / "chapters" / link["href"]).read_bytes()
    assert not published_secrets(site)
