"""Rearrange a table so that each series runs down a column of its own."""

import re
from collections import Counter
from dataclasses import replace
from functools import cache, partial

import numpy as np

from own_data.blocks import FEWEST
from own_data.columns import columns_of
from own_data.dialogue import Menu, Notice, Settings, Unreadable, quoted
from own_data.order import FAR_LOWER, choose_x, roughness
from own_data.roles import is_strict, roles_of
from own_data.table import NO_NUMBERS, Table, along

MOST_LABELS = 12
REPLICATE = re.compile(r"\brep(l|eat|\b|_)|trial")


class Layout:
    """A table as it is measured: its columns, and what was done to get them."""

    def __init__(self, table: Table, settings: Settings) -> None:
        self.settings, self.menus, self.notices = settings, [table.menu], list[Notice]()
        self._take(table)
        self._fill_merged_cells()
        if "down" not in settings:
            self._pool_replicates()
            self._read_along_lines()
        self._split_by_label()

    def _take(self, table: Table, notice: str = "") -> None:
        self.table, self.columns = table, columns_of(table, self.settings)
        self.roles = roles_of(self.columns)
        self.numbers = [column for column in self.roles if column.kind == "number"]
        self.measured = [column for column in self.numbers if not self.roles[column]]
        self.x_for = cache(partial(choose_x, roles=self.roles))
        if not self.numbers:
            raise Unreadable(NO_NUMBERS)
        if notice:
            self.notices.append(Notice(notice, table.names[-1], {"down": "yes"}))

    def _fill_merged_cells(self) -> None:
        """A label or a rising x is often written only for its first replicate."""
        for i, column in enumerate(self.columns[:-1][:2]):
            pattern = "".join("v" if cell else "_" for cell in column.cells)
            if re.fullmatch("(v_+){2,}", pattern) and is_strict(column.floats):
                rows = self.table.rows
                for above, row in zip(rows, rows[1:], strict=False):
                    row.cells[i] = row.cells[i] or above.cells[i]
                self._take(self.table)

    def _pool_replicates(self) -> None:
        """Pool columns that are named as replicates, or are short and agree."""
        x, *rest = self.roles
        # Under a merged name, only the first column has it.
        group = [c for c in rest if c.stem in (rest[0].stem, "") and c in self.numbers]
        if len(group) < 2 or group[0].stem == x.stem != "":
            return
        cells = np.array([column.floats for column in group])
        agree = np.nanstd(cells - cells[0]) < 0.3 * np.nanstd(cells)
        if REPLICATE.search(group[0].stem) or (agree and len(x.cells) < FEWEST):
            self._take(along(self.table, [c.index for c in group], x.index), "pooled")

    def _read_along_lines(self) -> None:
        """Some programs wrap one series over many lines."""
        group = self.measured or self.numbers
        if len(group) >= 4:
            median = roughness(np.column_stack([c.floats for c in group]).ravel())[1]
            if all(0 < 2 * median < roughness(c.floats)[1] for c in group):
                self._take(along(self.table, [c.index for c in group]), "along")

    def _split_by_label(self) -> None:
        """Offer each label's rows as a series, and take those of the commonest.

        Words split the rows unless that makes them far rougher, as weekdays would.
        Numbers must take turns, as those of sensors do, and make them far smoother.
        """
        for column in self.columns:
            counts = Counter(column.cells)
            labels = [label for label, n in counts.most_common() if n >= FEWEST]
            others = [other for other in self.measured if other is not column]
            if not (others and 1 < len(labels) <= len(counts) <= MOST_LABELS):
                continue
            y, cells = others[-1], np.array(column.cells)
            whole = roughness(y.floats, self.x_for(y)[0])[1]
            x = None if self.x_for(y)[0] is column else self.x_for(y)[0]
            part = roughness(np.where(cells == labels[0], y.floats, np.nan), x)[1]
            named = max(map(len, counts)) == 1 or column not in self.measured
            mixed = named and np.mean(cells[1:] != cells[:-1]) > 0.25
            if not column.way or (mixed and 0 < part < FAR_LOWER * whole):
                unasked = len(labels) if whole < FAR_LOWER * part else 0
                chosen = int(self.settings.get("label") or unasked)
                options = [f"{quoted(one)}: {counts[one]:,} rows" for one in labels]
                words = f"Series, by the labels in {quoted(column.name)}"
                self.menus.append(Menu("label", words, [*options, "all rows"], chosen))
                kept = labels[chosen : chosen + 1] or counts
                rows = [r for r in self.table.rows if r.cells[column.index] in kept]
                self._take(replace(self.table, rows=rows))
                return
