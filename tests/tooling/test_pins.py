"""What can be checked of the pins and the workflow without a network."""

import itertools
import re
from importlib import metadata

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

from tools import environment, pins

LINES = [line for line in pins.PINS.read_text().splitlines() if line[0] != "#"]
PINS = [Requirement(line) for line in LINES]
MACHINES = [
    ("linux", "x86_64"),
    ("linux", "aarch64"),
    ("darwin", "x86_64"),
    ("darwin", "arm64"),
    ("win32", "AMD64"),
    ("win32", "ARM64"),
]
PYTHONS = ["3.11.0", "3.11.9", "3.12.0", "3.13.0", "3.14.0"]


def on(requirements, system, machine, python):
    where = {
        "sys_platform": system,
        "os_name": "nt" if system == "win32" else "posix",
        "platform_machine": machine,
        "python_full_version": python,
        "python_version": python[:4],
    }
    return [one for one in requirements if not one.marker or one.marker.evaluate(where)]


def version(pin):
    (exact,) = pin.specifier
    return exact.version


def test_the_file_holds_exact_versions_and_no_address():
    for line in LINES:
        assert re.fullmatch(r"[a-z0-9-]+==[\w.]+( ; [^/\\]+)?", line)


@pytest.mark.parametrize(("system", "machine"), MACHINES)
def test_all_that_is_asked_for_has_one_pin_in_its_range(system, machine):
    table = environment.project()["project"]
    entries = itertools.chain(
        environment.group("test"),
        table["dependencies"],
        *table["optional-dependencies"].values(),
    )
    wanted = [Requirement(entry) for entry in entries if not entry.startswith("optk")]
    for python in PYTHONS:
        chosen = on(PINS, system, machine, python)
        versions = {pin.name: version(pin) for pin in chosen}
        assert len(versions) == len(chosen)
        for one in on(wanted, system, machine, python):
            pinned = versions.get(canonicalize_name(one.name))
            assert pinned and pinned in one.specifier, f"{one}: python tasks.py pins"


@pytest.mark.parametrize("python", PYTHONS)
def test_each_pin_accepts_the_pythons_that_it_is_for(python):
    """Packages' own metadata is the witness; soupsieve 4 needs Python 3.11.5."""
    here = {(canonicalize_name(d.name), d.version): d for d in metadata.distributions()}
    known = [
        (pin, here[pin.name, version(pin)].metadata.get("Requires-Python", ""))
        for pin in on(PINS, "linux", "x86_64", python)
        if (pin.name, version(pin)) in here
    ]
    assert known
    assert not [pin for pin, needs in known if python not in SpecifierSet(needs)]


def test_an_intel_mac_and_windows_on_arm_get_no_pin_that_lacks_a_wheel():
    """From the packages' lists of files; `python tasks.py pins` checks every pin."""
    mac = {pin.name: version(pin) for pin in on(PINS, "darwin", "x86_64", "3.12.0")}
    assert mac["argon2-cffi-bindings"] in SpecifierSet("<26")
    arm = {pin.name for pin in on(PINS, "win32", "ARM64", "3.11.0")}
    assert "numpy" in arm and "pywavelets" not in arm


def test_the_floors_are_the_bottom_of_each_range(monkeypatch):
    extras = {"more": ["optk[less]", "b-c>=2.2.2"]}
    table = {"dependencies": ["a>=1.0,<2"], "optional-dependencies": extras}
    monkeypatch.setattr(pins, "project", lambda: {"project": table})
    assert pins.floors() == ["a==1.0", "b-c==2.2.2"]
    extras["more"].append("unbounded<3")
    with pytest.raises(SystemExit, match="give unbounded<3 a range"):
        pins.floors()


def test_publishing_waits_on_linux_alone_and_uses_current_actions():
    text = (environment.ROOT / ".github/workflows/book.yml").read_text()
    jobs = yaml.safe_load(text)["jobs"]
    assert jobs[jobs["publish"]["needs"]]["runs-on"] == "ubuntu-latest"
    # Earlier major versions run on Node 20, which GitHub has retired.
    first_on_node_24 = {
        "checkout": 5,
        "setup-python": 6,
        "upload-pages-artifact": 5,
        "deploy-pages": 5,
    }
    used = re.findall(r"uses: actions/([\w-]+)@v(\d+)", text)
    assert len(used) == text.count("uses:")
    assert all(int(major) >= first_on_node_24[name] for name, major in used)
