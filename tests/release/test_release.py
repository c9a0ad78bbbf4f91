"""A program written against a release keeps working, and its right answers hold."""

import json
import pickle
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import optk
from tests.advice import heard, may_warn
from tests.release import calls, series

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


def right_in_a_release(name):
    """Return each (n, seed, call) that a4e72b1 or b9de380 had right."""
    files = (FOLDER / f"right-{commit}.json" for commit in ("a4e72b1", "b9de380"))
    rows = [row for file in files for row in json.loads(file.read_bytes())[name]]
    return sorted({(n, seed, call) for n, seed, good in rows for call in good})


@pytest.mark.parametrize("name", series.STEADY | series.CHANGING)
def test_an_answer_that_was_right_is_near_or_is_given_in_a_warning(name):
    wrong = []
    for n, seed, call in right_in_a_release(name):
        y, truth = series.draw(name, n, seed)
        sd, caught = heard(partial(series.CALLS[call], y))
        offered = [one.std for each in caught for one in each.message._findings]
        if not any(series.within(value, truth, 1.3) for value in [sd, *offered]):
            wrong.append((n, seed, call, sd / truth))
    assert not wrong


@may_warn
def test_results_and_functions_stored_by_a_later_release_load():
    stored = pickle.loads((FOLDER / "later.pickle").read_bytes())
    for then, now in zip(stored[:3], series.results()[:3], strict=True):
        assert type(then) is type(now) and repr(then)
        assert np.mean(then.std) == pytest.approx(np.mean(now.std), rel=0.15)
    assert "noise law" in repr(stored[0]) and stored[3:] == series.results()[3:]
