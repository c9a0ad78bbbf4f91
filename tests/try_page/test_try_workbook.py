"""How "Try your own data" reads a workbook, which is written here from known arrays."""

from datetime import timedelta
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import openpyxl
import pytest

from tests.try_page.test_try_reader import DAYS, X, Y, ask, column, names


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := BytesIO())
    return file.getvalue()


RUNS = {
    "Notes": [["Measured in May"]],
    "Long": [["Run 7"], [], ["t (s)", "U\n(mV)"], *zip(X, Y, strict=True)],
    "Short": [*zip(X[:20], -Y[:20], strict=True)],
}


def test_the_longest_sheet_is_read_and_the_others_are_offered():
    reply = ask(data := workbook(**RUNS))
    assert column(reply, "y").tolist() == Y.tolist()
    assert names(reply) == {"x": "t (s)", "y": "U (mV)"}
    assert column(ask(data, sheet="2"), "y").tolist() == (-Y[:20]).tolist()
    notes = ask(data, sheet="0")
    assert "No column" in notes["problem"]["text"]
    assert notes["menus"][0].options == [*RUNS]


def test_dates_and_durations_are_x():
    dated = ask(workbook(a=zip(DAYS.tolist(), Y, strict=True)))
    assert (column(dated, "x", "M8[s]") == DAYS).all()
    timed = workbook(a=[(timedelta(hours=4 * x), y) for x, y in zip(X, Y, strict=True)])
    assert column(ask(timed), "x").tolist() == (4 * 3600 * X).tolist()


def test_a_workbook_that_unpacks_too_large_is_not_opened(monkeypatch):
    file = BytesIO(workbook(**RUNS))
    with ZipFile(file, "a", ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/picture.bmp", bytes(26_000_000))
    monkeypatch.delattr(openpyxl, "load_workbook")
    assert "over 25 MB once unpacked" in ask(file.getvalue())["problem"]["text"]


def test_a_workbook_whose_cells_hold_too_much_is_refused():
    wide = workbook(a=[{16_000: 1}] * 400)
    assert "over 5 MB in its cells" in ask(wide)["problem"]["text"]


@pytest.mark.parametrize("kept", [0.3, 0.99])
def test_a_damaged_workbook_is_refused(kept):
    data = workbook(**RUNS)
    assert "can be opened" in ask(data[: int(kept * len(data))])["problem"]["text"]
