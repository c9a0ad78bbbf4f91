"""The arrays that are measured: the chosen columns, with their gaps and faults."""

import csv
import re
from dataclasses import dataclass
from io import StringIO
from typing import Any

import numpy as np
from numpy.typing import NDArray

from own_data.cells import FLAGS, WAYS
from own_data.columns import Column
from own_data.dialogue import Unreadable, quoted
from own_data.table import Table, listed

FILE = "optk-columns.csv"


@dataclass(frozen=True)
class Series:
    arrays: dict[str, NDArray[Any]]  # y, and x and sigma if any
    names: dict[str, str]
    loading: str  # Python that defines the arrays, and holds none of the reader's text
    notes: list[str]

    def csv(self) -> str:
        """Write the file that `loading` reads. No name may act as a formula."""
        names = (re.sub("^(?=[-+=@])", "'", name) for name in self.names.values())
        rows = zip(*(array.astype(str) for array in self.arrays.values()), strict=True)
        csv.writer(text := StringIO(), lineterminator="\n").writerows([names, *rows])
        return text.getvalue()


def select(table: Table, chosen: dict[str, Column], as_gaps: bool = False) -> Series:
    """Read the columns that have a role, or stop at what cannot be read."""
    if len({*chosen.values()}) < len(chosen):
        raise Unreadable("One column is chosen twice. Choose another, or none.")
    lines = np.array([row.line for row in table.rows])
    wrong, notes = {i: row.fault for i, row in enumerate(table.rows) if row.fault}, []
    for role, column in chosen.items():
        if column.question:
            raise column.question
        wrong = column.faults | wrong
        notes += [f"{role} is {quoted(column.name)}, read as {WAYS[column.way].words}."]
        if any(flagged := [cell != cell.rstrip(FLAGS) for cell in column.cells]):
            notes += [f"A flag such as * is ignored on {listed(lines[flagged])}."]
        if role == "sigma":
            unfit = np.flatnonzero(column.floats <= 0).tolist()
            wrong |= dict.fromkeys(unfit, "has an error bar that is not positive")
    if wrong:
        notes += [_pass_over(wrong, lines.tolist(), as_gaps)]
    arrays = {role: column.values for role, column in chosen.items()}
    for role in arrays.keys() - {"x"}:  # a gap keeps its place, as an empty cell does
        arrays[role] = arrays[role].astype(float)
        arrays[role][[*wrong]] = np.nan
    if (gaps := np.any([*map(np.isnan, arrays.values())], axis=0)).any():
        notes += [f"The estimate steps over the gaps on {listed(lines[gaps])}."]
    if (empty := np.isnan(arrays["y"])).mean() > 0.25:  # few windows would be whole
        notes += ["There are so many gaps that the other rows are closed up."]
        arrays = {role: array[~empty] for role, array in arrays.items()}
    names = {r: c.name + ", in seconds" * (c.kind == "time") for r, c in chosen.items()}
    return Series(arrays, names, _loading(arrays), notes)


def _loading(arrays: dict[str, NDArray[Any]]) -> str:
    options = f'delimiter=",", skiprows=1, encoding="utf-8", unpack={len(arrays) > 1}'
    if {*(types := [array.dtype.str[1:] for array in arrays.values()])} != {"f8"}:
        options += f', dtype="{",".join(types)}"'
    return f'{", ".join(arrays)} = np.loadtxt(\n    "{FILE}", {options}\n)'


def _pass_over(wrong: dict[int, str], lines: list[int], allowed: bool) -> str:
    """Return a note that faulty rows are gaps, or stop and offer the ways forward."""
    first, *rest = (lines[i] for i in sorted(wrong))
    few = 2 * len(wrong) < len(lines)
    if allowed and few:
        return f"Taken as gaps, as you asked: {listed([first, *rest])}."
    buttons = {}
    if 2 * max(wrong) < len(lines):
        start = lines[max(wrong) + 1]
        buttons[f"Start on line {start}"] = {"first": str(start)}
    if few:
        buttons["Take such lines as gaps"] = {"gaps": "yes"}
    more = f" Also at fault: {listed(rest)}." if rest else ""
    cure = "Correct it, or leave it out." if few else "Check the separator."
    raise Unreadable(f"Line {first} {wrong[min(wrong)]}.{more} {cure}", buttons)
