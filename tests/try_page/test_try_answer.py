"""The answer of "Try your own data". Expected numbers are optk's, called directly."""

import re
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import optk
from optk._checks.report import NAMES
from tests.try_page.test_try_reader import DAYS, ROOT, Session, X, Y, ask, rows

FORM = (ROOT / "web/try/form.html").read_text(encoding="utf-8")
ROBUST = {"method": "robust", "r": "auto"}
SMOOTHED = np.convolve(np.random.default_rng(2).normal(size=1003), np.ones(4), "valid")


def result_for(y, **settings):
    return ask("\n".join(map(str, y)), **settings)["result"]


def repeat(reply, folder, monkeypatch):
    """Run the lines that the page shows, beside the file that it offers."""
    monkeypatch.chdir(folder)
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    if file := reply.get("file"):
        Path(file["name"]).write_text(file["text"])
    with warnings.catch_warnings(action="ignore", category=optk.AssumptionWarning):
        exec(reply["result"]["script"], names := {})
    return [names[estimate["kind"]] for estimate in reply["result"]["estimates"]]


GAPPY = np.where(X == 2, np.nan, Y)
STAMPS = 1_700_000_000 * 10**9 + np.arange(40) ** 2


@pytest.mark.parametrize(
    ("text", "settings", "arrays"),
    [
        (rows("{y}"), {}, {"y": Y}),
        (rows("{x},{y},4", DAYS, GAPPY), {"sigma": "2"}, {"y": GAPPY, "x": DAYS}),
        (rows("{x},{y}", STAMPS), {}, {"y": Y, "x": STAMPS}),
    ],
)
def test_the_lines_repeat_the_result(text, settings, arrays, tmp_path, monkeypatch):
    options = {"sigma": 4 if settings else None, "nan_policy": "omit", "check": False}
    expected = [optk.estimate(**arrays, **options, **more).std for more in ({}, ROBUST)]
    reply = ask(text, **settings)
    shown = [float(estimate["std"]) for estimate in reply["result"]["estimates"]]
    assert shown == pytest.approx(expected, rel=5e-4)
    again = [found.std for found in repeat(reply, tmp_path, monkeypatch)]
    assert again == pytest.approx(expected)


def test_two_estimates_are_shown_only_if_they_differ():
    y = np.random.default_rng(5).normal(size=300)
    clean, spiked = (result_for(z) for z in (y, np.where(np.arange(300) == 99, 60, y)))
    assert [estimate["shown"] for estimate in clean["estimates"]] == [True, False]
    assert not clean["cautions"] and not clean["doubts"]
    assert [estimate["shown"] for estimate in spiked["estimates"]] == [True, True]
    assert [e["value"] for e in spiked["estimates"]] == pytest.approx([13**0.5, 1], 0.1)
    assert "outliers" in spiked["cautions"] and not spiked["doubts"]  # no sd twice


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
    result = Session().example(name, {})["result"]
    assert result["estimates"][0]["value"] > 0 and not result["others"]


def test_smoothed_noise_gets_a_second_number_and_its_call_gives_that():
    result = result_for(SMOOTHED)
    (finding,) = result["doubts"]
    assert finding["caution"] == "correlation" and finding["text"]
    result = result_for(SMOOTHED, call=finding["call"])
    (second,), picture = result["estimates"], result["picture"]
    assert np.std(np.subtract(picture["y"], picture["line"])) > 1.5  # fills the band
    assert second["std"] == finding["std"]
    assert second["value"] == pytest.approx(2, rel=0.1)  # the sd of a sum of four


def test_a_doubt_with_no_number_is_still_said():
    coarse = 20 + np.random.default_rng(2).normal(0, 0.3, 500).round()
    doubts = {doubt["caution"]: doubt for doubt in result_for(coarse)["doubts"]}
    assert doubts["rounding"]["text"] and not doubts["rounding"]["std"]


def test_the_form_explains_every_caution():
    assert {*re.findall(r'call caution\("(.+?)"', FORM)} == {*NAMES}
