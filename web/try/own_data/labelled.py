"""Read what a serial monitor prints, such as "Humidity: 46.0%  Temp = 20.4 C"."""

import re
from collections import Counter

from own_data.blocks import FEWEST, Row, shape_of
from own_data.cells import CLOCK, UNIT, tidy
from own_data.lines import Line

# A date or time, a failed reading, a decimal comma before a unit, or a plain number.
# Then its unit. A number before a colon is part of a label, as in "Sensor 2: 5".
READING = re.compile(
    rf"""(?<![\w.]) (?P<value> (?:\d+[-/.]\d+[-/.]\d+[\ T])? (?i:{CLOCK}) Z?
      | \d+[-/]\d+[-/]\d+ | (?i:nan|inf|ovf)\b | (?<!,)-?\d+,\d+(?=\ ?(?:{UNIT})(?!\w))
      | [-+]? (?:\d+(?:\.\d+)?|\.\d+) (?:[eE][-+]?\d+)? )
    (?: \ ? (?P<unit>{UNIT}) (?!\w|"?\ ?[:=]) | (?!\.?\d|\w*"?\ ?[:=]) )""",
    re.VERBOSE,
)


def table_of(lines: list[Line]) -> tuple[list[str], list[Row], set[int]]:
    """Return the names, the rows, and the numbers of the lines that were used.

    Each label is a column, and a row ends when one comes again. A label that is seldom
    seen belongs to some message, and not to the data.
    """
    found = [(line.number, _readings(tidy(line.text))) for line in lines]
    counts = Counter(key for _, readings in found for key in readings)
    keys = [key for key in counts if counts[key] >= min(FEWEST, max(counts.values()))]
    used = {number: readings for number, readings in found if readings.keys() & keys}
    records: list[tuple[int, dict[tuple[str, int], str]]] = []
    for number, readings in used.items():
        if not records or readings.keys() & records[-1][1].keys():
            records.append((number, {}))
        records[-1][1].update(readings)
    table = [(line, [record.get(key, "") for key in keys]) for line, record in records]
    rows = [Row(line, cells, shape_of(cells)) for line, cells in table]
    return [label for label, _ in keys], rows, {*used}


def _readings(text: str) -> dict[tuple[str, int], str]:
    """Key each value by the words before it, and by how many had the same words."""
    found: dict[tuple[str, int], str] = {}
    seen: Counter[str] = Counter()
    start, label = 0, ""
    for match in READING.finditer(text):
        label = text[start : match.start()].strip(' ,;:=|"{}[]->') or label
        start = match.end()
        seen[label] += 1
        found[label, seen[label]] = match[0]
    return found
