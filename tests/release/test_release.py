"""A program written against a release keeps working, and its right answers hold."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import optk
from tests.advice import heard
from tests.release import calls, series

FOLDER = Path(calls.__file__).parent
QUOTED = r"It is (\d\S*) if"
VALUES = json.loads((FOLDER / "values.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", VALUES)
def test_a_fixed_sequence_keeps_its_values(name):
    found = calls.numbers(calls.run(name))
    np.testing.assert_allclose(found, VALUES[name], rtol=1e-9, atol=1e-15)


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
        sd, caught = heard(lambda: series.CALLS[call](y))  # noqa: B023
        quoted = [sd for each in caught for sd in re.findall(QUOTED, str(each.message))]
        if not any(series.within(float(each), truth, 1.3) for each in [sd, *quoted]):
            wrong.append((n, seed, call, sd / truth))
    assert not wrong
