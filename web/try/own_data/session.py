"""What the page asks of Python. Each reply can be written as JSON."""

from contextlib import suppress
from functools import lru_cache
from typing import Any

import optk
from own_data import files, table
from own_data.answer import Answer, figures
from own_data.blocks import FEWEST
from own_data.columns import Column
from own_data.dialogue import Settings, Unreadable
from own_data.layout import Layout
from own_data.pictures import outline
from own_data.series import FILE, Series, select

Reply = dict[str, Any]
SHOWN = 5  # rows from the top of the table; the last is shown too
CHOICES = {"x", "y", "sigma", "gaps"}  # the settings that need no fresh reading
MOST_CARDS, MOST_CELLS = 16, 50_000  # beyond these, a card has no number


class Session:
    answer: Answer

    def ask(self, source: bytes | str, settings: Settings) -> Reply:
        """Answer for a file or a data set, or name a package that must be loaded."""
        try:
            if isinstance(source, str):
                return self.example(source)
            return self.table(source, settings)
        except ModuleNotFoundError as error:
            return {"needs": error.name}

    def table(self, data: bytes, settings: Settings) -> Reply:
        """Read a file and estimate its noise, or get as far as the settings allow."""
        reply: Reply = {"menus": [], "notices": []}
        how = frozenset(item for item in settings.items() if item[0] not in CHOICES)
        try:
            text, reply["menus"] = files.text_of(data, settings)
            layout = _read(text, how)
            reply["menus"] += layout.menus
            reply["notices"] += layout.notices
            reply["table"] = _preview(layout, settings)
            # In a table too short to measure, any column will do to say so.
            short = len(layout.table.rows) < FEWEST
            forward = layout.numbers[-1:] if short else _put_forward(layout)
            lone = forward[0] if len(forward) == 1 else None
            if y := _chosen(layout, settings, "y") or lone:
                reply["notices"] += [] if "x" in settings else layout.x_for(y)[1]
                columns = _columns(layout, y, settings)
                reply["roles"] = {role: c.index for role, c in columns.items()}
                series = select(layout.table, columns, bool(settings.get("gaps")))
                self.answer = Answer(series)
                reply["result"], reply["notes"] = self.answer.summary(), series.notes
                reply["file"] = {"name": FILE, "text": series.csv()}
        except Unreadable as error:
            reply["problem"] = {"text": str(error), "buttons": error.buttons}
        return reply

    def example(self, name: str) -> Reply:
        """Estimate the noise in a data set of the book; "name+bars" uses its bars."""
        name, _, bars = name.partition("+")
        data = getattr(optk.datasets, name)()
        arrays = {r: getattr(data, r) for r in ["x", "y"] + ["sigma"] * bool(bars)}
        loading = f"data = optk.datasets.{name}()\n{', '.join(arrays)} = "
        loading += ", ".join(f"data.{role}" for role in arrays)
        names = {"x": data.x_label, "y": data.y_label}
        self.answer = Answer(Series(arrays, names, loading, []))
        source = f"Data: {data.source}. Terms: {data.licence}."
        return {"result": self.answer.summary(), "source": source}


SESSION = Session()


@lru_cache(maxsize=1)  # choosing another column does not read the file again
def _read(text: str, how: frozenset[tuple[str, str]]) -> Layout:
    return Layout(table.read(text, dict(how)), dict(how))


def _put_forward(layout: Layout) -> list[Column]:
    """Return the measurements, less any that is the x of a later one, or of "y"."""
    measured = [*layout.measured]
    ranked = sorted(measured, key=lambda column: (column.stem != "y", -column.index))
    for y in ranked if len(measured) <= MOST_CARDS else []:
        if y in measured and (x := layout.x_for(y)[0]) in measured:
            measured.remove(x)
    return measured


def _chosen(layout: Layout, settings: Settings, role: str) -> Column | None:
    """Return the column that the reader chose. A choice may outlive its table."""
    return next((c for c in layout.roles if str(c.index) == settings.get(role)), None)


def _columns(layout: Layout, y: Column, settings: Settings) -> dict[str, Column]:
    x, sigma = (_chosen(layout, settings, role) for role in ("x", "sigma"))
    if "x" not in settings and layout.x_for(y)[0] is not sigma:
        x = layout.x_for(y)[0]
    return {role: c for role, c in {"x": x, "y": y, "sigma": sigma}.items() if c}


def _preview(layout: Layout, settings: Settings) -> Reply:
    rows, forward, cards = layout.table.rows, _put_forward(layout), []
    for y in forward + [column for column in layout.numbers if column not in forward]:
        words = layout.roles[y] or ("" if y in forward else "serves as x")
        if not words and 1 < len(forward) <= min(MOST_CARDS, MOST_CELLS / len(rows)):
            with suppress(Unreadable):  # a card's number is that of the full answer
                full = Answer(select(layout.table, _columns(layout, y, settings)))
                words = f"noise {figures(full.found.std)} {full.unit}".strip()
                words += ", in doubt" * full.in_doubt
        cards.append((y.index, y.name, y in forward, words, outline(y.floats)))
    return {
        "columns": [(column.name, column.kind) for column in layout.columns],
        "cards": cards,
        "rows": [row[:2] for row in rows[:SHOWN] + rows[SHOWN:][-1:]],
        "count": len(rows),
        "leftOut": layout.table.left_out,
    }
