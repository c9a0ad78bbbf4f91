"""The paper's own code stands alone, and `estimate` is its equation (3)."""

import ast
from pathlib import Path

import numpy as np
import pytest

import optk
from optk import _paper
from optk._paper.estimator import equation_3

PAIRS = [(1, 0), (2, 1), (3, 1), (5, 0), (8, 3)]
Y = np.sin(np.arange(60) / 9) + np.random.default_rng(0).normal(size=(3, 60))


@pytest.mark.parametrize("r, k", PAIRS)
def test_equation_3_is_the_papers_double_sum(r, k):
    d, y, n = optk.sequence(r, k), Y[0], 60
    total = sum(sum(d[j] * y[i + j] for j in range(r + 1)) ** 2 for i in range(n - r))
    assert equation_3(y, d) == pytest.approx(total / (n - r), rel=1e-12)


@pytest.mark.parametrize("x", [None, np.arange(1, 61) / 60])
@pytest.mark.parametrize("lag", [1, 3])
@pytest.mark.parametrize("r, k", PAIRS)
def test_estimate_is_equation_3(r, k, lag, x):
    found = optk.estimate(Y, x, r=r, k=k, lag=lag, check=False).variance
    np.testing.assert_allclose(found, equation_3(Y, optk.sequence(r, k), lag), 1e-12)


def test_the_core_imports_only_the_checks_of_arguments_and_the_array_reader():
    imported = {
        node.module.split(".")[1]
        for file in Path(_paper.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("optk")
    }
    assert imported <= {"_paper", "_arguments", "_arrays"}
