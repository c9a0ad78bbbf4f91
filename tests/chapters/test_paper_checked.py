"""The verdicts of "The paper, checked" follow its rule, and a broken optk upsets them.

The page breaks the library in ways of its own. The faults here are other, smaller ones.
"""

from dataclasses import replace
from pathlib import Path

import nbformat
import numpy as np
import pytest

import optk
import optk.figures

PAGE = Path(__file__).parents[2] / "chapters" / "91-paper-checked.ipynb"


def run_page():
    """Run the page as far as its own faults, which nbval runs; return its names."""
    names = {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(optk.figures, "table", lambda rows: None)
        for cell in nbformat.read(PAGE, 4).cells:
            if "## Could these checks fail?" in cell.source:
                return names
            if cell.cell_type == "code":
                exec(cell.source, names)
    raise AssertionError("the page has lost its section on faults")


@pytest.fixture(scope="module")
def page():
    return run_page()


def spoil(monkeypatch, function, change):
    real = getattr(optk, function)
    monkeypatch.setattr(optk, function, lambda *a, **kw: change(real(*a, **kw)))


def times(field, factor):
    return lambda found: replace(found, **{field: factor * getattr(found, field)})


def third_times(factor):
    return lambda C: C * np.where(np.arange(C.size) == 3, factor, 1)


@pytest.mark.parametrize(
    ("printed", "amended", "expected"),
    [
        ([1, 1], None, "holds"),
        ([1, 0], [1, 1], "in part"),
        ([0, 0], [1, 1], "slip"),
        ([1, 0], None, "fails"),
        ([1, 0], [1, 0], "fails"),
        ([0, 0], [0, 1], "fails"),
        ([1, 1], [1, 1], "fails"),  # we disputed a true claim
        ([], None, "fails"),  # nothing was tried
        ([], [1], "fails"),
        ([0], [], "fails"),
    ],
)
def test_the_rule(page, printed, amended, expected):
    cases = [np.array(one, bool) for one in (printed, amended) if one is not None]
    assert page["verdict"](*cases) == expected


@pytest.mark.parametrize(
    ("function", "change", "row"),
    [
        ("taylor_coefficients", third_times(0), "taylor_series"),
        ("taylor_coefficients", third_times(10), "taylor_series"),
        ("taylor_coefficients", third_times(1.001), "taylor_series"),
        ("sequence", lambda d: d.round(3), "printed_weights"),
        ("sequence", lambda d: d[::-1], "orientation"),
        ("sequence", lambda d: d + 0.01, "bounded"),
        ("equivalent_sequences", lambda rows: rows[:1], "unique"),
        ("delta", lambda value: 1.001 * value, "least"),
        ("estimate", times("variance", 1.001), "exact_mse"),
        ("asymptotic_risk", times("bias", 1.01), "leading_bias"),
        # 11/12 of the true 3 is the paper's 2.75, at r = 3.
        ("risk", times("variance", 11 / 12), "nine_quarters"),
    ],
)
def test_a_fault_fails_its_row(page, monkeypatch, function, change, row):
    assert page["judge"](row)["verdict"] != "fails"
    spoil(monkeypatch, function, change)
    assert page["judge"](row)["verdict"] == "fails"


def test_a_failed_row_stops_the_page(monkeypatch):
    spoil(monkeypatch, "sequence", lambda d: d.round(3))
    with pytest.raises(AssertionError, match="the weights, to four decimals"):
        run_page()
