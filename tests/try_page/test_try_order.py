"""Which order "Try your own data" takes the rows in, and which it pools or splits.

Each table is a known curve with normal noise of sd 0.1, so that is the expected value.
"""

import numpy as np
import pytest

from tests.try_page.test_try_reader import ask, names, std

N = 240
COUNT = np.arange(N)
NOISE, MORE = np.random.default_rng(8).normal(0, 0.1, (2, N))
SHUFFLED = np.random.default_rng(9).uniform(0, 10, N)
TRUE = pytest.approx(0.1, rel=0.15)


def table(**columns):
    cells = zip(*(np.asarray(c).tolist() for c in columns.values()), strict=True)
    written = [
        [f"{c:.4f}" if isinstance(c, float) else str(c) for c in r] for r in cells
    ]
    return "".join(",".join(row) + "\n" for row in [columns, *written])


ALONG_X = {
    "triplicates": table(x=COUNT // 3, y=COUNT // 3 * 4 + NOISE),
    "passes": table(x=COUNT % 40, y=COUNT % 40 / 2 + NOISE),
    "uneven passes": table(x=2.0 ** (COUNT % 6), y=2.0 ** (COUNT % 6) + NOISE),
    "a shuffled line": table(x=SHUFFLED, y=3 * SHUFFLED + NOISE),
    "after run numbers": table(run=COUNT, x=SHUFFLED, y=5 * np.sin(SHUFFLED) + NOISE),
    "x last": table(y=5 * np.sin(SHUFFLED) + NOISE, x=SHUFFLED),
    "uneven, after run numbers": table(
        run=COUNT, x=np.sort(SHUFFLED), y=9 * np.sort(SHUFFLED) + NOISE
    ),
    "merged cells": table(
        x=[i // 3 if i % 3 == 0 else "" for i in range(N)], y=COUNT // 3 * 4 + NOISE
    ),
}


@pytest.mark.parametrize("text", ALONG_X.values(), ids=ALONG_X)
def test_an_x_that_makes_neighbours_alike_is_taken_and_can_be_undone(text):
    reply = ask(text)
    assert std(reply) == TRUE and names(reply) == {"x": "x", "y": "y"}
    (notice,) = reply["notices"]
    assert notice.kind == "sorted" and "x" not in names(ask(text, **notice.undo))


LEVELS = {"steady": 20.0, "wavy": 20 + np.sin(COUNT / 30), "climbing": COUNT / 1.0}


@pytest.mark.parametrize("level", LEVELS.values(), ids=LEVELS)
@pytest.mark.parametrize("clock", [{}, {"t": COUNT}], ids=["alone", "after a clock"])
def test_a_column_that_shares_the_noise_is_not_x(level, clock):
    y = level + NOISE
    others = [1.8 * y + 32]
    if np.ptp(level) < 5:  # a climbing column in front would pass for an uneven x
        others += [np.log(y), y + MORE / 5]
    for other in others:
        reply = ask(table(**clock, y=y, other=other), y=str(len(clock)))
        assert std(reply) == TRUE and names(reply).get("x") != "other"
        reply = ask(table(**clock, other=other, y=y), y=str(len(clock) + 1))
        assert std(reply) == TRUE and names(reply).get("x") != "other"


@pytest.mark.parametrize("curve", [np.log, np.sqrt, np.square, lambda y: 1000 / y])
def test_a_rising_first_column_that_is_worked_out_from_y_is_not_x(curve):
    y = (20 + COUNT + NOISE).round(4)
    reply = ask(table(other=curve(y), y=y))
    assert std(reply) == TRUE and names(reply) == {"y": "y"}
    assert reply["notices"][0].kind == "channel"


@pytest.mark.parametrize("digits", [0, 4])
def test_an_uneven_x_stays_though_y_rises_strictly_with_it(digits):
    x = np.cumsum(2 + SHUFFLED).round(digits)
    x = x if digits else x.astype(int)
    reply = ask(table(x=x, y=x + x**2 / 500 + NOISE))
    assert std(reply) == TRUE and names(reply) == {"x": "x", "y": "y"}


def test_in_a_short_table_no_well_is_put_in_the_order_of_another():
    wells = np.random.default_rng(0).normal(0, 0.1, (12, 20))
    text = table(t=COUNT[:20], **{f"A{i}": well for i, well in enumerate(wells, 1)})
    assert {names(ask(text, y=str(i)))["x"] for i in range(1, 13)} == {"t"}


def test_a_column_named_y_is_measured_though_it_comes_first():
    text = table(y=3 * SHUFFLED + NOISE, x=SHUFFLED)
    reply = ask("Data: " + text.replace(",", " "))
    assert std(reply) == TRUE and names(reply) == {"x": "x", "y": "y"}


def test_a_column_refused_as_x_is_offered():
    x = 20 * MORE
    reply = ask(text := table(x=x, y=x + NOISE), y="1")
    (notice,) = reply["notices"]
    assert notice.kind == "channel" and std(ask(text, y="1", **notice.undo)) == TRUE


@pytest.mark.parametrize("gap", [0, 2])
def test_a_sweep_out_and_back_keeps_the_order_of_the_file(gap):
    x = abs(COUNT % 80 - 40)
    reply = ask(table(x=x, y=x / 5 + gap * np.sin(COUNT * np.pi / 40) + NOISE))
    assert std(reply) == TRUE and names(reply) == {"y": "y"}


@pytest.mark.parametrize(
    ("header", "count"),
    [("x,Rep 1,Rep 2,Rep 3", 80), ("x,Replicates,,", 80), ("x,A1,A2,A3", 8)],
)
def test_replicates_across_the_columns_are_pooled(header, count):
    x = np.arange(count)
    cells = x**2 / 50 + 3 * x + NOISE[: 3 * count].reshape(3, count)
    text = table(x=x, a=cells[0], b=cells[1], c=cells[2]).replace("x,a,b,c", header)
    reply = ask(text)
    assert std(reply) == pytest.approx(0.1, rel=0.3)
    assert reply["result"]["points"] == 3 * count
    assert len(ask(text, **reply["notices"][0].undo)["table"]["cards"]) == 4


@pytest.mark.parametrize("labels", [["V", "g"], [1, 2]])
def test_a_few_labels_split_the_rows(labels):
    second = SHUFFLED > 5.5
    y = 4 * np.sin(COUNT / 40) + np.where(second, 2 + 3 * NOISE, NOISE)
    text = table(t=COUNT, y=y, band=np.take(labels, second.astype(int)))
    assert std(ask(text, y="1")) == TRUE
    assert std(ask(text, y="1", label="1")) == pytest.approx(0.3, rel=0.2)
    assert ask(text, y="1", label="2")["result"]["points"] == N


def test_numbers_that_keep_to_stretches_do_not_split_the_rows():
    runs = table(run=COUNT // 40, x=COUNT % 40, y=COUNT % 40 + COUNT // 40 / 5 + NOISE)
    coarse = table(a=(3 * NOISE).cumsum().round() / 8, b=COUNT // 70 % 2 / 8)
    assert ask(runs)["result"]["points"] == ask(coarse)["result"]["points"] == N


def test_weekdays_do_not_split_the_rows():
    days = np.take(["Mo", "Tu", "We", "Th", "Fr", "Sa", "Su"], COUNT % 7)
    reply = ask(table(day=days, y=3 * np.sin(COUNT / 12) + NOISE))
    assert std(reply) == TRUE and reply["result"]["points"] == N
