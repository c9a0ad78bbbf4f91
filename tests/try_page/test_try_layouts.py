"""Which rows and columns "Try your own data" takes from a file, and which it offers.

Each table is made up, in the layout of some instrument or program. Its series is Y.
"""

import numpy as np
import pytest

import optk
from tests.try_page.test_try_reader import (
    CSV,
    DAYS,
    X,
    Y,
    ask,
    column,
    names,
    rows,
    std,
)

COUNT = np.arange(40)
OTHER = (50 * np.cos(X / 2) + np.random.default_rng(3).normal(0, 2, 40)).round(2)


def lines(pattern):
    """Write a row for each point: i counts, and z is a second series."""
    cells = zip(COUNT.tolist(), X, Y, OTHER, DAYS.tolist(), strict=True)
    return "".join(
        pattern.format(
            i=i, x=x, y=y, z=z, day=day, year=2000 + i // 12, month=i % 12 + 1
        )
        + "\n"
        for i, x, y, z, day in cells
    )


def cards(reply):
    keys = "index", "name", "candidate", "words"
    found = [dict(zip(keys, card, strict=False)) for card in reply["table"]["cards"]]
    return {card["name"]: card | {"index": str(card["index"])} for card in found}


def menu(reply, setting):
    return next(one.options for one in reply["menus"] if one.setting == setting)


SETTINGS = "".join(f"Setting {name},{i}\n" for i, name in enumerate("abcdef" * 10))
AT_ONCE = {
    "a calendar": ("year month v\n" + lines("{year} {month} {y}"), None, "v"),
    "an unnamed calendar": (lines("{year} {month} {y}"), None, "column 3"),
    "a record counter": ("TS,RECORD,v\n" + lines("{day},{i},{y}"), "TS", "v"),
    "pandas": (",t,v\n" + lines("{i},{x},{y}"), "t", "v"),
    "pandas, with no names": (",0,1\n" + lines("{i},{x},{y}"), "0", "1"),
    "write.csv": ('"","t","v"\n' + lines('"{i}",{x},{y}'), "t", "v"),
    "write.table": ('"t" "v"\n' + lines('"{i}" {x} {y}'), "t", "v"),
    "a counter before the date": ('"#","TS","v"\n' + lines("{i},{day},{y}"), "TS", "v"),
    "an end marker": (CSV + ">>>>>End of data<<<<<", "t", "v"),
    "a row of totals": (CSV + "Total,17\nMean,0.4", "t", "v"),
    "more settings than data": (SETTINGS + CSV + SETTINGS, "t", "v"),
    "settings in prose": ("Gain is 3\n" * 60 + CSV, "t", "v"),
    "settings like data": (
        "Samples\t40\nX0\t0.0\n***End***\nX\tv\tComment\n" + lines("\t{y}"),
        None,
        "v",
    ),
    "settings beside the data": (
        lines(",,,{x},{y},").replace(",,,", "Length,40,,", 1),
        "column 4",
        "column 5",
    ),
    "settings in the header": (
        "X,CH1,Start,Step,\nSequence,Volt,-6e-3,1e-5\n" + lines("{i},{y},"),
        "X (Sequence)",
        "CH1 (Volt)",
    ),
    "a unit that is a hash": (
        "\tPt\tv\n\t#\tV\n" + lines("\t{i}\t{y}"),
        "Pt (#)",
        "v (V)",
    ),
    "names after a word that introduces them": (
        "# smoothing on\n#\n# Columns: energy counts\n#\n" + lines("{x} {y}"),
        "energy",
        "counts",
    ),
    "a setting with a colon is no header": (
        "Operator: Ann Lee\n" + lines("{x} {y}"),
        "column 1",
        "column 2",
    ),
    "a faulty start": (CSV.replace("v\n", "v\n" + "-1,ERR\n" * 4), "t", "v"),
    "numbers for names": ("Plate 1,\n" + CSV.replace("v", "600"), "t", "600"),
    "dashes for units": (",t,v\n-,-,-\n" + lines("{i},{x},{y}"), "t", "v"),
    "a setting is no name": (
        "UNITS\tnm\nHIGHEST\t23.4\nLOWEST\t20.9\nDATA\n" + lines("{x}\t{y}"),
        "column 1",
        "column 2",
    ),
    "sections": ("$DATA:\n0 39\n" + lines("{y}") + "$ROI:\n0\n", None, "$DATA:"),
    "foreign months": (
        "Monat;v\n" + lines("{day:%b} {year};{y}").replace("Feb", "Mrz"),
        None,
        "v",
    ),
    "times past midnight": (rows("{x:02}:00,{y}", COUNT % 24), None, "column 2"),
}


@pytest.mark.parametrize(("text", "x", "y"), AT_ONCE.values(), ids=AT_ONCE)
def test_a_lone_series_is_found_with_no_click(text, x, y):
    reply = ask(text)
    assert column(reply, "y").tolist() == Y.tolist()
    assert (names(reply).get("x"), names(reply)["y"]) == (x, y)


A_CLICK = {
    "two channels": ("CH1,CH2\n" + lines("{z},{y}"), None, "CH2"),
    "numbered channels": (
        "x-axis,1,2\nsecond,Volt,Volt\n" + lines("{x},{z},{y}"),
        "x-axis (second)",
        "2 (Volt)",
    ),
    "a ramp beside times that repeat": (
        "t,A,B,C\n" + lines("{year},{y},{z},{x}"),
        "C",
        "A",
    ),
    "a logger": (
        '"TOA5","site","model"\n"TS","N","A","B"\n"","","K","mV"\n"","","Avg","Avg"\n'
        + lines('"{day}",{i},{z},{y}'),
        "TS",
        "B (mV) Avg",
    ),
}


@pytest.mark.parametrize(("text", "x", "y"), A_CLICK.values(), ids=A_CLICK)
def test_of_several_series_none_is_measured_until_one_is_chosen(text, x, y):
    reply = ask(text)
    assert not reply.keys() & {"result", "problem"}
    assert [card["candidate"] for card in cards(reply).values()].count(True) == 2
    card = cards(reply)[y]
    reply = ask(text, y=card["index"])
    assert card["words"].split()[1] == reply["result"]["std"]
    assert std(reply) == pytest.approx(optk.estimate(Y).std)
    assert column(reply, "y").tolist() == Y.tolist()
    assert names(reply).get("x") == x


def test_a_sensor_that_flickers_between_two_values_is_no_counter():
    flicker = 37 + np.random.default_rng(0).integers(2, size=40) / 10
    assert cards(ask(rows("{x},{y}", y=flicker)))["column 2"]["candidate"]


def test_a_coarse_reading_that_only_climbs_is_measured():
    assert names(ask(rows("{x},{y}", y=20 + COUNT**2 // 150 / 8)))["y"] == "column 2"


def test_a_counter_is_not_measured_even_if_there_is_nothing_else():
    reply = ask("TS,RECORD\n" + lines("{day},{i}"))
    assert "result" not in reply and not cards(reply)["RECORD"]["candidate"]


def test_commas_with_spaces_are_no_decimal_marks():
    reply = ask(rows("{x:.3f}, {y:.3f}", 20 + X, 5 + Y % 1))
    assert column(reply, "x").tolist() == (20 + X).tolist()


def test_two_hundred_columns_are_listed_and_more_are_refused():
    assert len(cards(ask(lines(",".join(["{y}"] * 200))))) == 200
    assert "201 columns" in ask(lines(",".join(["{y}"] * 201)))["problem"]["text"]


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("U (mV)", "mV"),
        ("U [m/s]", "m/s"),
        ("I/µA", "µA"),
        ("Temp, °C (S/N: 7)", "°C"),
        ("T (CH1) [degC]", "degC"),
        ("p (abs) [hPa]", "hPa"),
        ("counts/s", ""),
        ("Temp(1)", ""),
        ("Force (Filtered)", ""),
    ],
)
def test_the_unit_comes_from_the_name(name, unit):
    assert ask(f"t\t{name}\n" + rows("{x}\t{y}"))["result"]["unit"] == unit


def test_what_is_left_out_is_named():
    left = ask("Run 7\nGain,3\n" + CSV + "Total,17")["table"]["leftOut"]
    assert "lines 1–2, 44" in left and "“Run 7”" in left and "“Total,17”" in left


@pytest.mark.parametrize("between", ["# scan 2\n", "\n", "t,v\n", "Scan,2\n"])
def test_blocks_are_offered_one_by_one_and_together(between):
    text = CSV + between + rows("{x},{y}", X[:30], OTHER[:30])
    assert len(menu(ask(text), "block")) == 3
    assert column(ask(text), "y").tolist() == Y.tolist()
    assert column(ask(text, block="1"), "y").tolist() == OTHER[:30].tolist()
    assert column(ask(text, block="2"), "y").tolist() == [*Y, *OTHER[:30]]


def test_a_block_of_another_width_has_its_own_names():
    text = CSV + "n,t,w\n" + lines("{i},{x},{z}")
    assert names(ask(text, block="0"))["y"] == "v"
    assert names(ask(text, block="1"))["y"] == "w"


@pytest.mark.parametrize("start", ["", "{} "], ids=["bare", "after an x"])
def test_a_series_that_runs_along_the_lines_is_read_that_way(start):
    y = 50 * np.sin(np.arange(300) / 11) + np.random.default_rng(4).normal(size=300)
    text = "10.0 0.1 39.9\n" + "".join(
        start.format(i) + " ".join(map(str, row)) + "\n"
        for i, row in enumerate(y.reshape(30, 10))
    )
    reply = ask(text)
    assert column(reply, "y").tolist() == y.tolist()
    assert len(cards(ask(text, **reply["notices"][0].undo))) >= 10


def test_scans_of_several_lengths_each_have_their_own_x():
    jitter = np.random.default_rng(5).normal(0, 0.002, (2, 40))
    first, second = (X + jitter).round(4)
    text = "nm,T,nm,T\n" + "".join(
        (f"{first[i]},{OTHER[i]}" if i < 15 else ",") + f",{second[i]},{Y[i]}\n"
        for i in range(40)
    )
    assert [c["candidate"] for c in cards(ask(text)).values()] == [1, 1, 0, 0]
    assert column(ask(text, y="1"), "y").tolist() == OTHER[:15].tolist()
    assert column(ask(text, y="3"), "x").tolist() == second.tolist()


def test_a_column_that_starts_late_is_kept():
    text = lines("{x} {z} {y}").splitlines()
    text[:18] = [line.rpartition(" ")[0] + " ---" for line in text[:18]]
    assert column(ask("\n".join(text), y="2"), "y").tolist() == Y[18:].tolist()


def test_a_steady_measurement_is_put_forward_and_a_flag_is_not():
    y = (8 * X + np.random.default_rng(6).normal(0, 0.02, 40)).round(3)
    flag = COUNT // 15 % 2
    text = "on,t,s\n" + "".join(map("{},{},{}\n".format, flag, X, y))
    assert names(ask(text)) == {"x": "t", "y": "s"}
