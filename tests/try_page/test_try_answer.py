"""The answer of "Try your own data". Expected numbers are optk's, called directly."""

import re
import sys
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import optk
from tests.try_page.test_try_reader import DAYS, ROOT, Session, X, Y, ask, rows

FORM = (ROOT / "web/try/form.html").read_text(encoding="utf-8")
SMOOTHED = np.convolve(np.random.default_rng(2).normal(size=1003), np.ones(4), "valid")
HEAVY = np.random.default_rng(3).standard_t(3, 1000)


def result_for(y, **settings):
    return ask("\n".join(map(str, y)), **settings)["result"]


def repeat(reply, folder, monkeypatch):
    """Run the lines that the page shows, beside the file that it offers."""
    monkeypatch.chdir(folder)
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    if file := reply.get("file"):
        Path(file["name"]).write_text(file["text"], encoding="utf-8")
    with warnings.catch_warnings(action="ignore", category=optk.AssumptionWarning):
        exec(reply["result"]["script"], names := {})
    return names["found"]


GAPPY = np.where(X == 2, np.nan, Y)
STAMPS = 1_700_000_000 * 10**9 + np.arange(40) ** 2


@pytest.mark.parametrize(
    ("text", "settings", "arrays"),
    [
        ('"µ, #1"\n' + rows("{y}"), {}, {"y": Y}),
        (rows("{x},{y},4", DAYS, GAPPY), {"sigma": "2"}, {"y": GAPPY, "x": DAYS}),
        (rows("{x},{y}", STAMPS), {}, {"y": Y, "x": STAMPS}),
    ],
)
def test_the_lines_repeat_the_result(text, settings, arrays, tmp_path, monkeypatch):
    options = {"sigma": 4 if settings else None, "nan_policy": "omit"}
    with warnings.catch_warnings(action="ignore", category=optk.AssumptionWarning):
        expected = optk.estimate(**arrays, **options)
    reply = ask(text, **settings)
    assert float(reply["result"]["std"]) == pytest.approx(expected.std, rel=5e-4)
    assert repeat(reply, tmp_path, monkeypatch).std == pytest.approx(expected.std)


def test_the_saved_columns_keep_their_names_but_no_formula():
    text = ask('t (s),"=1+1, [mV]"\n' + rows("{x},{y}"))["file"]["text"]
    assert text.startswith('t (s),"\'=1+1, [mV]"\n')


def test_a_spike_gets_one_number():
    y = np.random.default_rng(5).normal(size=300)
    clean, spiked = (result_for(z) for z in (y, np.where(np.arange(300) == 99, 60, y)))
    assert not clean["cautions"] and "outliers" in spiked["cautions"]
    for result in clean, spiked:
        assert result["value"] == pytest.approx(1, rel=0.1)
        assert not result["inDoubt"] and not result["rivals"]


def test_a_card_has_the_number_of_the_full_answer():
    spiked = np.where(X == 5, 9999, Y)
    text = "a,b\n" + rows("{x},{y}", Y[::-1] / 3, spiked)
    words = ask(text)["table"]["cards"][1][3]
    assert words == f"noise {ask(text, y='1')['result']['std']}"
    assert float(words.split()[1]) == pytest.approx(9, rel=0.25)


def test_the_picture_keeps_a_spike_and_its_line_follows_the_curve():
    rng = np.random.default_rng(6)
    x = np.sort(rng.uniform(0, 10, 6000))
    y = 30 * np.sin(x) + rng.normal(size=6000) + 9 * (np.arange(6000) == 1234)
    picture = ask(rows("{x},{y}", x, y))["result"]["picture"]
    assert len(picture["x"]) < 2000 and y[1234] in picture["y"]
    misses = picture["line"] - 30 * np.sin(picture["x"])
    assert np.std(misses) < 0.3


@pytest.mark.parametrize(
    "name", re.findall(r'value="(.+?)"', FORM.partition("try-use")[0])
)
def test_every_data_set_of_the_form_has_an_answer(name):
    result = Session().example(name)["result"]
    assert result["value"] > 0 and "swapped" not in result["cautions"]


def test_a_card_says_when_its_number_is_in_doubt():
    text = rows("{x},{y}", SMOOTHED, HEAVY)
    assert ask(text)["table"]["cards"][1][3].endswith(", in doubt")


def test_a_missing_package_is_asked_for(monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert Session().ask(b"PK\x03\x04", {}) == {"needs": "openpyxl"}


def test_smoothed_noise_is_found_and_fills_its_band():
    result = result_for(SMOOTHED)
    picture = result["picture"]
    assert result["value"] == pytest.approx(2, rel=0.1)  # the sd of a sum of four
    assert np.std(np.subtract(picture["y"], picture["line"])) > 1.5


def test_a_second_number_comes_with_the_librarys_warning():
    with pytest.warns(optk.AssumptionWarning):
        found = optk.estimate(HEAVY)
    result, rival = result_for(HEAVY), found.alternatives[0]
    ((std, presumes),) = result["rivals"]
    assert result["value"] == pytest.approx(found.std) and presumes == rival.presumes
    assert float(std) == pytest.approx(rival.std, rel=5e-4)


def test_a_doubt_with_no_number_is_still_said():
    result = result_for(20 + np.random.default_rng(2).normal(0, 0.3, 500).round())
    assert result["inDoubt"] and "rounding" in result["cautions"]
    assert not result["rivals"]


def test_the_form_explains_every_caution_that_one_series_can_draw():
    listed = optk.Estimate.__doc__.partition("cautions :")[2].partition(". ")[0]
    documented = re.findall(r'"(.+?)"', " ".join(listed.split()))
    assert {*re.findall(r'call caution\("(.+?)"', FORM)} == {*documented} - {"axis"}
