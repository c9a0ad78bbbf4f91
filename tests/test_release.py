"""A program written against release e66a949 keeps working, with the same values."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import optk
from tests.release import calls

FOLDER = Path(calls.__file__).parent
SIGNATURES = json.loads((FOLDER / "signatures.json").read_text(encoding="utf-8"))
VALUES = json.loads((FOLDER / "values.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", SIGNATURES)
def test_every_call_that_fitted_a_signature_still_fits(name):
    before, now = SIGNATURES[name], calls.signature(calls.public()[name])
    assert [each for each in now if each in before] == before
    by_position = [each for each in before if each[1].startswith("POSITIONAL")]
    assert now[: len(by_position)] == by_position
    added = [each for each in now if each not in before]
    assert not [each for each in added if "_empty" in each[2] and "VAR" not in each[1]]


@pytest.mark.parametrize("name", VALUES)
def test_a_fixed_sequence_keeps_its_values(name):
    found = calls.numbers(calls.run(name))
    np.testing.assert_allclose(found, VALUES[name], rtol=1e-9, atol=1e-15)


def test_stored_results_load_and_print():
    stored = pickle.loads((FOLDER / "results.pickle").read_bytes())
    data = stored.pop("data")
    assert repr(data) == repr(optk.datasets.thurber())
    np.testing.assert_array_equal(data.y, optk.datasets.thurber().y)
    for name, result in stored.items():
        assert type(result) is type(calls.run(name))
        np.testing.assert_allclose(calls.numbers(result), VALUES[name], rtol=1e-9)
        assert "variance" in repr(result)


@pytest.mark.parametrize("lag", [np.int16(365), np.uint32(2), np.uint8(2)])
def test_numpy_integers_count_as_ints(lag):
    y = np.random.default_rng(0).normal(size=40_000)
    assert optk.estimate(y, lag=lag).std == optk.estimate(y, lag=int(lag)).std
    narrow, plain = (optk.local_noise(y, width=w).std for w in (np.uint8(200), 200))
    np.testing.assert_array_equal(narrow, plain)
    assert optk.estimate(y[None], axis=np.uint8(1)).std == optk.estimate(y).std
