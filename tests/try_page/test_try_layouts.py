"""Which rows and columns "Try your own data" takes from a file, and which it offers.

Each table is made up, in the layout of some instrument or program. Its series is Y.
"""

import numpy as np
import pytest

import optk
from tests.try_page.test_try_reader import CSV, DAYS, X, Y, ask, column, rows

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
    return {card["name"]: card for card in reply["table"]["cards"]}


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
    "a remark that is no header": (
        "# smoothing on\n#\n# Columns: energy counts\n#\n" + lines("{x} {y}"),
        "column 1",
        "column 2",
    ),
    "a faulty start": (CSV.replace("v\n", "v\n" + "-1,ERR\n" * 4), "t", "v"),
    "numbers for names": ("Plate 1,\n" + CSV.replace("v", "600"), "t", "600"),
    "dashes for units": (",t,v\n-,-,-\n" + lines("{i},{x},{y}"), "t", "v"),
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
    assert (reply["labels"].get("x"), reply["labels"]["y"]) == (x, y)


A_CLICK = {
    "two channels": ("CH1,CH2\n" + lines("{z},{y}"), None, "CH2"),
    "numbered channels": (
        "x-axis,1,2\nsecond,Volt,Volt\n" + lines("{x},{z},{y}"),
        "x-axis (second)",
        "2 (Volt)",
    ),
    "a ramp beside times that repeat": (
        "t,A,B,C\n" + lines("{year},{y},{z},{x}"),
        None,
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
    quick = float(cards(reply)[y]["words"].split()[1])
    assert quick == pytest.approx(optk.estimate(Y, check=False).std, rel=5e-4)
    reply = ask(text, y=cards(reply)[y]["index"])
    assert column(reply, "y").tolist() == Y.tolist()
    assert reply["labels"].get("x") == x


def test_a_sensor_that_flickers_between_two_values_is_no_counter():
    flicker = 37 + np.random.default_rng(0).integers(2, size=40) / 10
    assert cards(ask(rows("{x},{y}", y=flicker)))["column 2"]["candidate"]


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
        ("counts/s", ""),
        ("Temp(1)", ""),
        ("Force (Filtered)", ""),
    ],
)
def test_the_unit_comes_from_the_name(name, unit):
    assert ask(f"t\t{name}\n" + rows("{x}\t{y}"))["unit"] == unit


def test_what_is_left_out_is_named():
    left = ask("Run 7\nGain,3\n" + CSV + "Total,17")["table"]["leftOut"]
    assert "lines 1–2, 44" in left and "“Run 7”" in left and "“Total,17”" in left


@pytest.mark.parametrize("between", ["# scan 2\n", "\n", "t,v\n", "Scan,2\n"])
def test_blocks_are_offered_one_by_one_and_together(between):
    text = CSV + between + rows("{x},{y}", X[:30], OTHER[:30])
    assert len(ask(text)["table"]["blocks"]) == 3
    assert column(ask(text), "y").tolist() == Y.tolist()
    assert column(ask(text, block="1"), "y").tolist() == OTHER[:30].tolist()
    assert column(ask(text, block="2"), "y").tolist() == [*Y, *OTHER[:30]]


def test_a_block_of_another_width_has_its_own_names():
    text = CSV + "n,t,w\n" + lines("{i},{x},{z}")
    assert ask(text, block="0")["labels"]["y"] == "v"
    assert ask(text, block="1")["labels"]["y"] == "w"


@pytest.mark.parametrize("start", ["", "{} "], ids=["bare", "after an x"])
def test_a_series_that_runs_across_the_lines_is_offered(start):
    y = 50 * np.sin(np.arange(300) / 11) + np.random.default_rng(4).normal(size=300)
    text = "10.0 0.1 39.9\n" + "".join(
        start.format(i) + " ".join(map(str, row)) + "\n"
        for i, row in enumerate(y.reshape(30, 10))
    )
    reply = ask(text)
    assert "result" not in reply
    assert float(reply["table"]["across"]) == pytest.approx(1, rel=0.15)
    assert column(ask(text, across="yes"), "y").tolist() == y.tolist()
    assert not ask(A_CLICK["two channels"][0])["table"]["across"]


@pytest.mark.parametrize(
    ("x", "words"), [(abs(COUNT - 20), "turns back"), (COUNT // 10, "repeats")]
)
def test_an_x_that_is_not_strict_is_used_only_when_asked(x, words):
    given, by_x = (optk.estimate(Y, at, check=False).std for at in (None, x))
    text = "t,v\n" + rows("{x},{y}", x)
    first = ask(text)
    assert words in first["order"]["text"] and "x" not in first["labels"]
    assert first["result"]["estimates"][0]["value"] == pytest.approx(given)
    assert float(first["order"]["other"].split()[1]) == pytest.approx(by_x, rel=0.2)
    second = ask(text, x=first["order"]["x"])
    assert second["result"]["estimates"][0]["value"] == pytest.approx(by_x)
    assert float(second["order"]["other"]) == pytest.approx(given, rel=5e-4)
