"""Every row of the conclusion's guide has code that runs as printed, and is right."""

import re
from pathlib import Path

import numpy as np
import pytest

import optk

PAGE = Path(__file__).parents[2] / "chapters" / "conclusion.md"
GUIDE = PAGE.read_text(encoding="utf-8").split("## Which method?")[1]
NAME = r"Call [A-Z]|Recipe \d"
CODE = dict(re.findall(rf"^\*\*({NAME})\*\*.*?```python\n(.*?)```", GUIDE, re.M | re.S))
SD = 0.3  # of the noise that the tests add

#: The trouble that each row of the guide promises to cope with.
PROMISES = {
    "Call A": ["outliers", "jumps", "peaks"],
    "Call B": ["outliers", "jumps", "peaks"],
    "Call C": ["fast"],
    "Recipe 1": [],
    "Recipe 2": ["outliers"],
    "Recipe 3": ["outliers", "jumps"],
}


def series(troubles, n=10_000, even=True):
    rng = np.random.default_rng(1)
    x = np.linspace(400, 700, n) if even else np.sort(rng.uniform(400, 700, n))
    place = np.arange(n)
    y = 1000 + 5 * np.sin(x / 10) + rng.normal(size=n)
    steps = place - rng.choice(n, (12, 1), replace=False)
    features = {
        "fast": 10 * np.sin(20 * x),
        "outliers": 40 * np.sum(steps[:6] == 0, axis=0),
        "jumps": 40 * np.sum(steps[6:9] > 0, axis=0),
        "peaks": 40 * np.sum(1 / (1 + steps[9:] ** 2), axis=0),
    }
    return x, SD * (y + sum(features[trouble] for trouble in troubles))


def run(name, x, y):
    names = {"x": x, "y": y}
    if name in ("Recipe 2", "Recipe 3"):  # which say that they use its function
        exec(CODE["Recipe 1"], names)
    exec(CODE[name], names)
    return names


def test_every_row_names_code_and_all_the_code_is_tested():
    rows = re.findall(r"^\|.*\|$", GUIDE, re.M)[2:]
    named = [re.search(NAME, row.split("|")[2])[0] for row in rows]
    assert sorted(named) == sorted(CODE) == sorted(PROMISES)
    assert named[:2] == ["Call A", "Call B"] and "estimate(y, x)." in CODE["Call A"]
    assert GUIDE.count("```python") == len(CODE)


# On the uneven design, the fast curve could also be read as correlated noise.
@pytest.mark.filterwarnings("ignore::optk.AssumptionWarning")
@pytest.mark.parametrize("even", [True, False], ids=["even", "uneven"])
@pytest.mark.parametrize("name", PROMISES)
def test_the_code_finds_a_known_sd_on_10_000_points(name, even):
    # An sd from 10,000 normal values has a standard error of 0.7%.
    found = run(name, *series(PROMISES[name], even=even))
    assert found["sd"] == pytest.approx(SD, rel=0.03)


@pytest.mark.parametrize("trouble", ["outliers", "jumps", "peaks"])
def test_the_trouble_is_enough_to_mislead_a_plain_fit(trouble):
    assert run("Recipe 1", *series([trouble]))["sd"] > 1.2 * SD


def test_the_default_call_is_the_papers_on_clean_data():
    x, y = series([])
    differences = np.correlate(y, [1, 0, -3, 2]) / np.sqrt(14)
    assert run("Call A", x, y)["sd"] == pytest.approx(np.mean(differences**2) ** 0.5)


@pytest.mark.parametrize("trouble", ["outliers", "jumps", "peaks", "fast"])
def test_the_default_call_mends_what_misleads_the_rule_of_thumb(trouble):
    x, y = series([trouble], n=10_000 if trouble == "fast" else 1000)
    assert optk.estimate(y, x, r=3, check=False).std > 1.2 * SD
    assert run("Call A", x, y)["sd"] == pytest.approx(SD, rel=0.1)


@pytest.mark.parametrize("name", ["Recipe 2", "Recipe 3"])
def test_the_recipes_serve_a_short_series_too(name):
    found = run(name, *series(PROMISES[name], n=300))
    assert found["sd"] == pytest.approx(SD, rel=0.15)


def with_a_line(width):
    """Add a Gaussian line 50 sds high, whose width at half height is a share of x's."""
    x, y = series([], n=2000)
    return x, y + 50 * SD * 0.5 ** (((x - 531) / (150 * width)) ** 2)


def test_recipe_1_follows_a_peak_a_thirtieth_of_the_range_wide():
    assert run("Recipe 1", *with_a_line(1 / 30))["sd"] == pytest.approx(SD, rel=0.05)


def test_a_narrow_line_doubles_recipe_1_until_it_has_more_terms():
    x, y = with_a_line(1 / 200)
    found = run("Recipe 1", x, y)
    assert found["sd"] > 2 * SD
    assert found["reml_spline"](x, y, terms=500)[0] == pytest.approx(SD, rel=0.05)


def test_recipe_1_needs_the_logarithm_of_an_x_that_is_spaced_by_ratios():
    x = np.geomspace(1, 10_000, 2000)
    y = SD * (5 * np.sin(2 * np.log(x)) + np.random.default_rng(2).normal(size=x.size))
    assert run("Recipe 1", x, y)["sd"] > 1.3 * SD
    assert run("Recipe 1", np.log(x), y)["sd"] == pytest.approx(SD, rel=0.05)


def test_recipe_3_adds_one_term_for_each_fault():
    found = run("Recipe 3", *series(["outliers", "jumps"], n=1000))
    assert len(found["dummies"]) == 6 + 3


def test_recipe_1_agrees_with_statsmodels():
    # The MixedLM scale whose origin is given in test_rivals.py.
    gauss = optk.datasets.gauss1()
    reml_spline = run("Recipe 1", gauss.x, gauss.y)["reml_spline"]
    sd, *_ = reml_spline(gauss.x, gauss.y, terms=40)
    assert sd**2 == pytest.approx(5.142386720710769, rel=0.02)  # it uses a grid
