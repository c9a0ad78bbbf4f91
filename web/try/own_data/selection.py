"""The columns that the reader chose, as a plain CSV file and the lines that load it."""

from dataclasses import dataclass

from own_data.cells import WAYS
from own_data.columns import Column, faults, numpy_type, way_of
from own_data.problems import Settings, Unreadable
from own_data.table import Table, listed

FILE = "optk-columns.csv"
ROLES = ("x", "y", "sigma")


@dataclass(frozen=True)
class Selection:
    values: dict[str, list[str | None]]  # by role; None is a gap
    types: dict[str, str]  # NumPy's
    notes: list[str]

    def csv(self) -> str:
        columns = [
            [role, *(v or ("NaT" if "M" in self.types[role] else "nan") for v in cells)]
            for role, cells in self.values.items()
        ]
        return "".join(",".join(row) + "\n" for row in zip(*columns, strict=True))

    def loading(self) -> str:
        options = 'delimiter=",", skiprows=1' + ", unpack=True" * (len(self.types) > 1)
        if set(self.types.values()) != {"f8"}:
            options += f', dtype="{",".join(self.types.values())}"'
        return f'{", ".join(self.values)} = np.loadtxt(\n    "{FILE}", {options}\n)'


def is_sparse(gaps: list[bool]) -> bool:
    """With so many gaps few windows would be whole, so their rows are left out."""
    return 4 * sum(gaps) > len(gaps)


def select(table: Table, columns: list[Column], settings: Settings) -> Selection:
    """Read the columns that `settings` gives a role."""
    chosen = {role: columns[int(settings[role])] for role in ROLES if settings[role]}
    if len({column.index for column in chosen.values()}) < len(chosen):
        raise Unreadable("One column is chosen twice. Choose another, or none.")
    wrong = {i: row.fault for i, row in enumerate(table.rows) if row.fault}
    values, types, notes = {}, {}, []
    for role, column in chosen.items():
        way = way_of(column, columns, table, settings, role)
        wrong = faults(column, way, role) | wrong
        values[role] = column.readings[way]
        types[role] = numpy_type(column, way, role)
        plain = all(other == values[role] for other in column.readings.values())
        words = f"{WAYS[way].kind}s" if plain and way == "day" else WAYS[way].words
        notes.append(f"{role} is “{column.name}”, read as {words}.")
    if wrong:
        notes.append(_pass_over(wrong, table, bool(settings.get("gaps"))))
    for role in values.keys() - {"x"}:  # a gap keeps its place, as an empty cell does
        values[role] = [None if i in wrong else v for i, v in enumerate(values[role])]
    empty = [value is None for value in values["y"]]
    rows = zip(table.rows, *values.values(), strict=True)
    if gaps := [row.line for row, *cells in rows if None in cells]:
        notes.append(f"The estimate steps over the gaps on {listed(gaps)}.")
    if is_sparse(empty):
        notes.append("There are so many gaps that the other rows are closed up.")
        for role, cells in values.items():
            values[role] = [v for v, gap in zip(cells, empty, strict=True) if not gap]
    return Selection(values, types, notes)


def _pass_over(wrong: dict[int, str], table: Table, allowed: bool) -> str:
    """Return a note that faulty rows are gaps, or stop and offer the ways forward."""
    lines = [table.rows[i].line for i in sorted(wrong)]
    few = 2 * len(wrong) < len(table.rows)
    if allowed and few:
        return f"Taken as gaps, as you asked: {listed(lines)}."
    choices = {}
    if 2 * max(wrong) < len(table.rows):
        start = table.rows[max(wrong) + 1].line
        choices[f"Start on line {start}"] = {"first": str(start)}
    if few:
        choices["Take such lines as gaps"] = {"gaps": "yes"}
    more = f" Also at fault: {listed(lines[1:])}." if lines[1:] else ""
    cure = (
        "Correct it, or leave it out." if few else "Check what separates the columns."
    )
    raise Unreadable(f"Line {lines[0]} {wrong[min(wrong)]}.{more} {cure}", choices)
