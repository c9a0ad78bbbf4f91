"""Values from running other packages on the data sets that optk ships."""

import ast
from pathlib import Path

import nbformat
import numpy as np
import pytest
from skimage.restoration import estimate_sigma

import optk
from optk.datasets import chwirut1, co2, gauss1, nile, thurber
from tests.advice import may_warn


@pytest.mark.parametrize(
    "data, options, field, value, tolerance",
    [
        # VarED 1.0, sm and allantools agree
        (nile, {"r": 1}, "variance", 13998.767676767677, 1e-12),
        # dbacf 0.2.8, VarED and sm agree
        (nile, {"r": 2, "k": 1}, "variance", 13206.357142857143, 1e-12),
        # VarED: vardif(x, y, 'ord', 4, 1)
        (nile, {"r": 4, "k": 3}, "variance", 12818.855357142855, 1e-12),
        # VarED: vardif(x, y, 'opt', 2, 1), whose weights have six decimals
        (nile, {"r": 2, "k": 0}, "variance", 15532.615, 1e-6),
        # PyAstronomy 0.25: BSEqSamp().betaSigma(y, 1, 2)
        (nile, {"r": 2, "k": 1, "lag": 2}, "std", 125.79350915068888, 1e-12),
        # PyAstronomy: BSEqSamp().betaSigma(y, 2, 1)
        (gauss1, {"r": 3, "k": 2}, "std", 2.4022191283867396, 1e-12),
        # PyAstronomy: BSEqSamp().betaSigma(y, 1, 1, returnMAD=True)
        (nile, {"r": 2, "method": "median"}, "std", 120.14606, 1e-6),
        # PyAstronomy: BSEqSamp().betaSigma(y, 1, 1)
        (co2, {"r": 2, "nan_policy": "omit"}, "std", 0.27321254938117445, 1e-12),
    ],
)
@may_warn
def test_even_spacing(data, options, field, value, tolerance):
    found = getattr(optk.estimate(data().y, **options), field)
    assert found == pytest.approx(value, rel=tolerance)


@pytest.mark.parametrize(
    "data, options, std",
    [
        (thurber, {"r": 2}, 11.949861790331052),  # sm.sigma, and BSArbSamp
        (thurber, {"r": 3, "k": 2}, 11.942038073024799),  # BSArbSamp: (x, y, 2, 1)
        (chwirut1, {"r": 2, "ties": "keep"}, 2.246977673999639),  # sm.sigma
    ],
)
@may_warn
def test_uneven_spacing(data, options, std):
    found = optk.estimate(data().y, data().x, **options)
    assert found.std == pytest.approx(std, rel=1e-12)


@pytest.mark.parametrize("shape", [(96, 96), (51, 40)])
def test_the_image_chapter_computes_what_scikit_image_does(shape):
    pytest.importorskip("pywt")
    chapter = Path(__file__).parents[2] / "chapters" / "20-images.ipynb"
    wanted = ("def both_ways", "def by_wavelet", "root =", "daubechies =")
    names = {"np": np, "sliding_window_view": np.lib.stride_tricks.sliding_window_view}
    for cell in nbformat.read(chapter, 4).cells:
        for statement in (
            ast.parse(cell.source).body if cell.cell_type == "code" else []
        ):
            if ast.unparse(statement).startswith(wanted):
                exec(ast.unparse(statement), names)
    image = np.random.default_rng(7).normal(size=shape).cumsum(axis=0)
    assert names["by_wavelet"](image) == pytest.approx(estimate_sigma(image))
