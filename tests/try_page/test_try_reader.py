"""How "Try your own data" reads cells and lines, run here and not in a browser.

Tables are written from known arrays, so those arrays are the expected values.
"""

import csv
import importlib
import json
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

ROOT = Path(__file__).parents[2]
sys.path.append(str(ROOT / "web" / "try"))
Session = importlib.import_module("own_data.session").Session

X = np.arange(40) / 4
Y = (1200 * np.sin(X / 3) + np.random.default_rng(1).normal(0, 9, 40)).round(2)
DAYS = np.datetime64("2024-01-01") + np.arange(40)


def rows(pattern, x=X, y=Y):
    pairs = zip(x.tolist(), y.tolist(), strict=True)
    return "".join(pattern.format(x=a, y=b) + "\n" for a, b in pairs)


def continental(text):
    return text.translate(str.maketrans(".,", ",."))


def ask(text, **settings):
    data = text if isinstance(text, bytes) else text.encode()
    return Session().table(data, settings)


def choices(reply):
    """Return the buttons of a fault or a question, with the settings that each sets."""
    assert "result" not in reply
    return reply["problem"]["buttons"]


def column(reply, role, kind=float):
    assert "file" in reply, reply
    _, *cells = csv.reader(reply["file"]["text"].splitlines())
    at = [*names(reply)].index(role)
    return np.array([row[at] for row in cells]).astype(kind)


def names(reply):
    return reply["result"]["names"]


def std(reply):
    assert "result" in reply, reply.get("problem") or reply["table"]["cards"]
    return reply["result"]["value"]


def with_line(text, number, line):
    lines = text.splitlines()
    lines[number - 1] = line
    return "\n".join(lines)


CSV = "t,v\n" + rows("{x},{y}")
AWKWARD = {
    "plain": (CSV, "v"),
    "no header": (rows("{x},{y}"), "column 2"),
    "tabs": ("t\tnet v\n" + rows("{x}\t{y}"), "net v"),
    "aligned": ("t (s)   v (mV)\n" + rows("{x:8.2f} {y:12.5E}"), "v (mV)"),
    "fortran": (rows("{x} {y:.6E}").replace("E", "D"), "column 2"),
    "decimal commas": ("t;v\n" + continental(rows("{x};{y:,}")), "v"),
    "commas and spaces": (continental(rows("{x} {y}")), "column 2"),
    "quoted": ("t,v\n" + rows('"{x}","{y:,}"'), "v"),
    "thin spaces": ("t;v\n" + rows("{x};{y:_}").replace("_", "\u202f"), "v"),
    "minus signs": (CSV.replace("-", "−"), "v"),
    "title": ("Run 7, 3 May\nGain,3\n\n" + CSV, "v"),
    "units": ("Run 7,\nt,v\ns,[mV]\n" + rows("{x},{y}"), "v (mV)"),
    "comments": ("# 1 2\n# t v\n" + rows("{x} {y}") + "# end", "v"),
    "blank rows": (CSV.replace("\n", "\n\n") + ",\n,\n", "v"),
    "trailing commas": ("t,v\n" + rows("{x},{y},"), "v"),
    "labels": ("id,t,v,note\n" + rows('run A,{x},{y},"a, b\nc"'), "v"),
    "a title alone": ("My long title\n" + rows("{x} {y}"), "column 2"),
    "x last": ("run,v,t\n" + rows("7,{y},{x}"), "v"),
    "a space after the sign": ("t,v\n" + rows("{x},{y:+}").replace("+", "+ "), "v"),
    "a flag": ("t,v\n" + rows("{x},{y}").replace("5\n", "5*\n"), "v"),
    "a unit in each cell": ("t,v\n" + rows("{x}s,{y} mV"), "v (mV)"),
    "labels and units": ("Ready\n" + rows("t = {x} s  Level: {y}mV"), "Level (mV)"),
    "a label to a line": (rows("t: {x}\nU2: {y}"), "U2"),
    "labels and commas": (continental(rows("t: {x} s; Probe 2: {y} V")), "Probe 2 (V)"),
    "json": (rows('{{"t": {x}, "v": {y}}}'), "v"),
    "two separators": (rows("{x}|{y};1;"), "column 2"),
    "labels with no colon": ("Keep it level now\n" + rows("at {x} U {y}"), "U"),
    "old mac": (CSV.replace("\n", "\r"), "v"),
    "excel's hint": ("sep=;\n" + CSV.replace(",", ";"), "v"),
    **{
        name: (CSV.replace("v", "µV").replace("\n", "\r\n").encode(name), "µV")
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
}


@pytest.mark.parametrize(("text", "name"), AWKWARD.values(), ids=AWKWARD)
def test_reads_tables_as_people_have_them(text, name):
    reply = ask(text)
    assert column(reply, "x").tolist() == X.tolist()
    assert column(reply, "y").tolist() == Y.tolist()
    assert names(reply)["y"] == name


@pytest.mark.parametrize(
    "pattern",
    [
        "{x},{y}",
        "{x:%d/%m/%Y};{y}",
        "{x:%m/%d/%y},{y}",
        "{x:%d.%m.%Y}\t{y}",
        "{x:%d-%b-%y} {y}",
        '"{x:%A, %B %d, %Y}",{y}',
        "{x} 00:00:00 {y}",
        "{x},12:00 AM,{y}",
        "{x}T01:30:00.000+01:30,{y}",
    ],
)
def test_reads_dates(pattern):
    assert (column(ask(rows(pattern, DAYS)), "x", "M8[s]") == DAYS).all()


HOURS = np.datetime64("2019-06-17T05") + np.arange(40)


def test_a_short_year_that_may_come_first_is_asked_about():
    text = rows("{x:%y.%m.%d %H:%M},{y}", HOURS)
    reply = ask(text)
    assert "x" not in names(reply) and reply["notices"][0].kind == "unread"
    *_, answer = choices(ask(text, x="0")).values()
    assert (column(ask(text, **answer), "x", "M8[h]") == HOURS).all()


def test_a_short_year_that_comes_last_needs_no_question():
    reply = ask(rows("{x:%d.%m.%y %H:%M},{y}", HOURS))
    assert (column(reply, "x", "M8[h]") == HOURS).all()


def test_a_date_that_can_be_read_in_three_ways_has_three_buttons():
    text = rows("11/03/{x:02};{y}", np.arange(1, 13), Y[:12])
    answers = choices(ask(text, x="0")).values()
    firsts = [column(ask(text, **answer), "x", "U10")[0] for answer in answers]
    assert firsts == ["2001-03-11", "2001-11-03", "2011-03-01"]


@pytest.mark.parametrize("pattern", ["{x:.4f}{y: .2f}", "{x:.4E}{y: .5E}"])
def test_a_minus_sign_may_take_the_place_of_a_space(pattern):
    reply = ask(rows(pattern, y=-Y))
    assert column(reply, "x").tolist() == X.tolist()
    assert column(reply, "y").tolist() == (-Y).tolist()


@pytest.mark.parametrize("name", ["1990-1991", "20240101-007"])
def test_a_hyphen_in_a_name_is_no_minus_sign(name):
    reply = ask("id t v\n" + rows(name + " {x} {y}"))
    assert names(reply) == {"x": "t", "y": "v"}


MONTHLY = rows("01/{x:02}/2024;{y}", np.arange(1, 13), Y[:12])
SQUARES = 1000 + np.arange(40) ** 2
DIGITS = np.arange(40) ** 2 % 7


@pytest.mark.parametrize(
    ("text", "cell", "role", "kind", "second"),
    [
        (rows("{x};{y:,}", np.arange(40), SQUARES), "1,000", "y", float, [1001, 1.001]),
        (MONTHLY, "01/02/2024", "x", "M8[D]", ["2024-02-01", "2024-01-02"]),
        (
            rows("{x:%Y%m%d},{y}", DAYS),
            "20240101",
            "x",
            "U10",
            [20240102.0, "2024-01-02"],
        ),
        (
            rows("{x},{y}", np.arange(40), DIGITS),
            "0,0",
            "y",
            float,
            [1.1, 1],
        ),
    ],
)
def test_asks_what_is_ambiguous_and_obeys(text, cell, role, kind, second):
    chosen = {"x": "0"} if role == "x" else {}
    reply = ask(text, **chosen)
    assert cell in reply["problem"]["text"]
    replies = [ask(text, **chosen, **answer) for answer in choices(reply).values()]
    found = [column(reply, role, kind)[1] for reply in replies]
    assert found == np.array(second, kind).tolist()


def test_a_lone_point_is_a_decimal_point():
    y = 20 + Y % 1
    assert column(ask(rows("{y:.3f}", y=y)), "y") == pytest.approx(y)


def test_a_cell_in_another_unit_is_not_misread():
    reply = ask(with_line(rows("{x},{y} mV"), 9, "2.0,0.7 V"))
    assert reply["problem"]["text"].startswith("Line 9 has “0.7 V”")


def test_a_serial_monitors_clock_is_x():
    reply = ask(rows("10:0:{x:.3f} -> Temp: {y}^C"))
    assert column(reply, "x").tolist() == (36000 + X).tolist()
    assert column(reply, "y").tolist() == Y.tolist()


def test_a_neighbouring_column_settles_the_decimal_mark():
    assert column(ask(rows("{x};{y:,}", X, SQUARES)), "y")[1] == 1001


@pytest.mark.parametrize("number", [3, 20, 40])
@pytest.mark.parametrize("cells", ["12..5", "<0.1", "inf", "2,3", '"2,5"'])
def test_names_the_line_that_it_cannot_read(number, cells):
    text = with_line(CSV, number, f"{X[number - 2]},{cells}")
    reply = ask(text)
    assert reply["problem"]["text"].startswith(f"Line {number} has")
    y = column(ask(text, **choices(reply)["Take such lines as gaps"]), "y")
    np.testing.assert_array_equal(y, np.where(np.arange(2, 42) == number, np.nan, Y))


def test_offers_a_later_start_before_gaps():
    text = with_line(CSV, 4, "0.5,warming up")
    offered = choices(ask(text))
    assert [*offered] == ["Start on line 5", "Take such lines as gaps"]
    reply = ask(text, **offered["Start on line 5"])
    assert column(reply, "y").tolist() == Y[3:].tolist()
    assert names(reply) == {"x": "t", "y": "v"}


def test_never_takes_most_of_a_table_as_gaps():
    text = rows("{x} {y} 1 2 3\n{x} 4\n{x} 5") + "10 1 1 2 3"
    reply = ask(text, y="1", gaps="yes")
    assert "2 cells" in reply["problem"]["text"] and not choices(reply)


@pytest.mark.parametrize(
    ("text", "settings", "words"),
    [
        (with_line(rows("{x} {y} 1"), 9, "2.0 1"), {}, "Line 9 has 2 cells"),
        (rows("{x},{y},0"), {"sigma": "2"}, "an error bar that is not positive"),
        ("t,v\n" + rows("{x},{y}").replace(".", ","), {}, "2 names"),
        (CSV, {"x": "1"}, "chosen twice"),
        (CSV, {"first": "99"}, "no data from line 99"),
        ("1.5\n2.5\n", {}, "At least 10 points"),
        ("some\nwords", {}, "No column of numbers"),
        (" \n", {}, "No column of numbers"),
        (b"PK\x03\x04abc", {}, "neither text nor"),
        (b"%PDF-1.4\n1 0 obj", {}, "neither text nor"),
        (b"\xd0\xcf\x11\xe0" + bytes(range(256)), {}, "neither text nor"),
        (rows("{y}e90"), {}, "Rescale y"),
    ],
)
def test_says_what_is_wrong(text, settings, words):
    assert words in ask(text, **settings)["problem"]["text"]


@pytest.mark.parametrize("mark", ["", "NA", "#N/A", "nan"])
def test_a_missing_cell_is_a_gap(mark):
    expected = np.where(X == 2, np.nan, Y)
    for text in with_line(CSV, 10, f"2,{mark}"), with_line(rows("{y}"), 9, mark):
        np.testing.assert_array_equal(column(ask(text), "y"), expected)


def test_a_column_that_is_filled_now_and_then_is_closed_up():
    reply = ask("t,v\n" + rows("{x},{y}\n{x}01,\n{x}02,") + "10,")
    assert column(reply, "y").tolist() == Y.tolist()


def test_a_cell_taken_as_a_gap_is_like_an_empty_one():
    faulty, empty = (with_line(CSV, 10, line) for line in ("2,low", "2,"))
    assert ask(faulty, gaps="yes")["file"] == ask(empty)["file"]


def test_one_row_is_a_series():
    assert column(ask(rows("{y}").replace("\n", ", ")[:-2]), "y").tolist() == Y.tolist()


@given(st.text('0123456789,.;:-/"e#aV=| \t\n', max_size=80), st.integers(0, len(CSV)))
def test_any_text_gets_an_answer_a_question_or_a_reason(junk, at):
    for text in junk, CSV[:at] + junk + CSV[at:]:
        reply = ask(text)
        if not reply.keys() & {"result", "problem"}:  # a list of columns
            reply = ask(text, y=str(reply["table"]["cards"][0][0]))
        assert len(reply.keys() & {"result", "problem"}) == 1
        json.dumps(reply, allow_nan=False)
