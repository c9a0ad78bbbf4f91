"""The columns that the reader chose, as a plain CSV file and the lines that load it."""

from dataclasses import dataclass

from own_data.cells import WAYS
from own_data.columns import Column, faults, way_of
from own_data.problems import Unreadable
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


def suggest(columns: list[Column]) -> dict[str, str]:
    """Propose dates as x, or else a column that is in order; and the next as y."""
    numbers = [column for column in columns if column.kind == "number"]
    if not numbers:
        raise Unreadable(
            "No column of numbers was found. Check what separates the columns, and "
            "that no unit is inside a cell."
        )
    numbers = [column for column in numbers if len({*column.sample}) > 1] or numbers
    axes = [column for column in columns if column.kind in ("date", "time")]
    if numbers[1:]:
        axes += filter(_is_in_order, numbers)
    if len(numbers) == 2:  # the first is x by custom, in whatever order its rows are
        axes.append(numbers[0])
    y = next(column for column in numbers if column not in axes[:1])
    return {"x": str(axes[0].index) if axes else "", "y": str(y.index), "sigma": ""}


def _is_in_order(column: Column) -> bool:
    read = WAYS[column.ways[0]].read
    values = [float(value) for value in map(read, column.sample) if value]
    return values in (sorted(values), sorted(values, reverse=True))


def select(table: Table, columns: list[Column], settings: dict[str, str]) -> Selection:
    """Read the columns that `settings` gives a role."""
    chosen = {role: columns[int(settings[role])] for role in ROLES if settings[role]}
    if len({column.index for column in chosen.values()}) < len(chosen):
        raise Unreadable("One column is chosen twice. Choose another, or none.")
    wrong = {i: row.fault for i, row in enumerate(table.rows) if row.fault}
    if columns[0].ways:  # chosen or not, it gives away a row such as "Total"
        wrong |= faults(columns[0], next(iter(columns[0].readings)), table, "label")
    values, types, notes = {}, {}, []
    for role, column in chosen.items():
        way = way_of(column, columns, table, _answer(column, settings, role))
        wrong = faults(column, way, table, role) | wrong
        values[role] = column.readings[way]
        types[role] = _type(WAYS[way].kind, values[role], role)
        plain = all(other == values[role] for other in column.readings.values())
        words = f"{WAYS[way].kind}s" if plain and way == "day" else WAYS[way].words
        notes.append(f"{role} is “{column.name}”, read as {words}.")
    if wrong:
        lines = [table.rows[i].line for i in sorted(wrong)]
        if not settings.get("gaps"):
            more = f" Also at fault: {listed(lines[1:])}." if lines[1:] else ""
            message = f"Line {lines[0]} {wrong[min(wrong)]}.{more}"
            raise Unreadable(f"{message} Correct it, or leave it out.", passable=True)
        notes.append(f"Taken as gaps, as you asked: {listed(lines)}.")
    for role in values.keys() - {"x"}:  # a gap keeps its place, as an empty cell does
        values[role] = [None if i in wrong else v for i, v in enumerate(values[role])]
    rows = zip(table.rows, *values.values(), strict=True)
    if gaps := [row.line for row, *cells in rows if None in cells]:
        notes.append(f"The estimate steps over the gaps on {listed(gaps)}.")
    places = [x for x in values.get("x", []) if x]
    if len({*places}) < len(places):
        notes.append(
            "Some values of x repeat, and their readings count as replicates. If they "
            "were taken one after another, choose no x."
        )
    return Selection(values, types, notes)


def _answer(column: Column, settings: dict[str, str], role: str) -> str:
    """Return the reader's answer. Only as x can 20240131 be a date."""
    ways = [way for way in column.readings if WAYS[way].kind == "number"]
    if role != "x" and len(ways) < len(column.readings):
        return ways[0]
    return settings.get(f"way {column.index}", "")


def _type(kind: str, values: list[str | None], role: str) -> str:
    if kind == "date":
        return "M8[us]"
    # A float would round a timestamp in nanoseconds.
    stamps = all(v and v.isdigit() and 2**53 < int(v) < 2**63 for v in values)
    return "i8" if role == "x" and stamps else "f8"
