"""What the page asks of Python. Each reply can be written as JSON."""

from functools import lru_cache
from typing import Any

import numpy as np

import optk
from optk._result import number
from own_data import table
from own_data.analysis import Analysis, differ
from own_data.blocks import FEWEST
from own_data.columns import Column, unit_of
from own_data.overview import Overview, quick
from own_data.problems import Settings, Unreadable, quoted
from own_data.selection import FILE, ROLES, select

SHOWN = 5  # rows from the top of the table; the last is shown too
CHOICES = {*ROLES, "call", "gaps"}  # the settings that need no fresh reading


class Session:
    analysis: Analysis

    def table(self, data: bytes, settings: Settings) -> dict[str, Any]:
        """Read a file and estimate its noise, or get as far as the settings allow."""
        reply: dict[str, Any] = {}
        try:
            how = frozenset(item for item in settings.items() if item[0] not in CHOICES)
            view = _read(data, how)
            reply["table"] = _preview(view)
            reply["roles"] = roles = _roles(view, settings)
            if roles["y"]:
                self._estimate(view, settings | roles, reply)
        except Unreadable as error:
            reply["problem"] = {"text": str(error), "choices": [*error.choices.items()]}
        return reply

    def _estimate(
        self, view: Overview, settings: Settings, reply: dict[str, Any]
    ) -> None:
        chosen = select(view.table, view.columns, settings)
        reply["table"]["notes"] += chosen.notes
        csv = chosen.csv()
        self.analysis = Analysis(chosen.loading(), csv, settings.get("call", ""))
        used = {role: view.columns[int(settings[role])] for role in chosen.values}
        reply["result"] = self.analysis.summary()
        reply["labels"] = {role: column.name for role, column in used.items()}
        if "x" in used and used["x"].kind == "time":
            reply["labels"]["x"] += ", in seconds"
        reply["unit"] = unit_of(used["y"].name)
        reply["order"] = _order(view, used["y"], used.get("x"))
        reply["file"] = {"name": FILE, "text": csv}

    def example(self, name: str, settings: Settings) -> dict[str, Any]:
        """Estimate the noise in a data set of the book; "name+bars" uses its bars."""
        name, _, bars = name.partition("+")
        data = getattr(optk.datasets, name)()
        roles = ROLES if bars else ROLES[:2]
        arrays = ", ".join(f"data.{role}" for role in roles)
        loading = f"data = optk.datasets.{name}()\n{', '.join(roles)} = {arrays}"
        self.analysis = Analysis(loading, call=settings.get("call", ""))
        return {
            "result": self.analysis.summary(),
            "labels": {"x": data.x_label, "y": data.y_label},
            "unit": unit_of(data.y_label),
            "source": f"Data: {data.source}. Terms: {data.licence}.",
        }

    def intervals(self) -> list[list[str]]:
        return self.analysis.intervals()

    def diagnosis(self, narrow: bool) -> str:
        return self.analysis.diagnosis(narrow)


@lru_cache(maxsize=1)  # choosing another column does not read the file again
def _read(data: bytes, how: frozenset[tuple[str, str]]) -> Overview:
    settings = dict(how)
    first = int(settings.get("first") or 0)
    block = int(settings["block"]) if settings.get("block") else None
    view = Overview(
        table.read(data, settings.get("separator", ""), first, block), settings
    )
    if settings.get("across"):
        columns = [entry.column.index for entry in view.varying]
        return Overview(table.across(view.table, columns), settings)
    return view


def _preview(view: Overview) -> dict[str, Any]:
    rows = view.table.rows
    return {
        "columns": [{"name": c.name, "kind": c.kind} for c in view.columns],
        "cards": view.cards,
        "across": view.across,
        "rows": [row[:2] for row in rows[:SHOWN] + rows[SHOWN:][-1:]],
        "count": len(rows),
        "notes": list(view.table.notes),
        "leftOut": view.table.left_out,
        "blocks": view.table.blocks,
        "block": view.table.block,
    }


def _roles(view: Overview, settings: Settings) -> Settings:
    """Fill in what the reader has not chosen. There is a y only if it has no rival."""
    known = {"", *map(str, view.entries)}  # a choice may outlive its table
    settings = {role: settings[role] for role in ROLES if settings.get(role) in known}
    only = view.candidates
    if len(view.table.rows) < FEWEST:  # any column will do, to say that it is too short
        only = view.numbers[-1:]
    sure = len(only) == 1 and not view.across
    y = settings.get("y") or (str(only[0].column.index) if sure else "")
    axis = view.x_for(view.entries[int(y)] if y else None)
    x, sigma = str(axis.column.index) if axis else "", settings.get("sigma", "")
    return {"x": settings.get("x", "" if x == sigma else x), "y": y, "sigma": sigma}


def _order(view: Overview, y: Column, x: Column | None) -> dict[str, Any] | None:
    """Say what became of a doubtful x, and give the other sd if it differs."""
    axis = view.entries[x.index] if x else next(iter(view.axes), None)
    if not axis or axis.column is y or (axis.is_strict and (x or axis.is_readable)):
        return None
    name, series = quoted(axis.column.name), view.entries[y.index]
    if not (x or axis.is_readable):
        why = "can be read in two ways" if axis.doubt else "cannot all be read"
        cure = "If they are not, choose it as x under “What was read”."
        return {"text": f"{name} {why}, so the rows are taken as evenly spaced. {cure}"}
    turns = np.any(axis.steps > 0) and np.any(axis.steps < 0)
    text = f"{name} {'turns back' if turns else 'repeats'}, "
    text += "and the rows are sorted by it." if x else "so it is not used as x."
    by_x = quick(series.values, axis.values)
    if not differ(series.std, by_x):
        return {"text": text}
    other = number(series.std) if x else f"about {float(f'{by_x:.2g}'):g}"
    return {"text": text, "x": str(axis.column.index), "name": name, "other": other}
