"""What the page asks of Python. Each reply can be written as JSON."""

from functools import lru_cache
from typing import Any

import optk
from own_data import table
from own_data.analysis import Analysis
from own_data.columns import Column, columns_of
from own_data.problems import Ambiguous, Unreadable
from own_data.selection import FILE, ROLES, select, suggest

SHOWN = 5  # rows from the top of the table; the last is shown too


class Session:
    analysis: Analysis

    def table(self, data: bytes, settings: dict[str, str]) -> dict[str, Any]:
        """Read a file and estimate its noise, or get as far as the settings allow."""
        reply: dict[str, Any] = {}
        try:
            first_line = int(settings.get("first") or 0)
            found, columns = _read(data, settings.get("separator", ""), first_line)
            shown = sorted({*range(len(found.rows))[:SHOWN], len(found.rows) - 1})
            reply["table"] = {
                "columns": [{"name": c.name, "kind": c.kind} for c in columns],
                "rows": [found.rows[i][:2] for i in shown],
                "count": len(found.rows),
                "notes": list(found.notes),
            }
            settings = suggest(columns) | settings
            reply["roles"] = {role: settings[role] for role in ROLES}
            chosen = select(found, columns, settings)
            reply["table"]["notes"] += chosen.notes
            reply["values"] = {
                settings[role]: [cells[i] for i in shown]
                for role, cells in chosen.values.items()
            }
            csv = chosen.csv()
            self.analysis = Analysis(chosen.loading(), csv, settings.get("call", ""))
        except Ambiguous as doubt:
            asked = {"setting": doubt.setting, "answers": doubt.answers}
            return reply | {"question": {"text": str(doubt), **asked}}
        except Unreadable as error:
            return reply | {"error": str(error), "passable": error.passable}
        labels = {r: found.names[int(settings[r])] for r in ROLES if settings[r]}
        file = {"name": FILE, "text": csv}
        return reply | {
            "result": self.analysis.summary(),
            "labels": labels,
            "file": file,
        }

    def example(self, name: str, settings: dict[str, str]) -> dict[str, Any]:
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
            "source": f"Data: {data.source}. Terms: {data.licence}.",
        }

    def interval(self) -> list[str]:
        return self.analysis.interval()

    def picture(self, narrow: bool) -> str:
        return self.analysis.picture(narrow)


@lru_cache(maxsize=1)  # choosing another column does not read the file again
def _read(data: bytes, separator: str, first: int) -> tuple[table.Table, list[Column]]:
    found = table.read(data, separator, first)
    return found, columns_of(found)
