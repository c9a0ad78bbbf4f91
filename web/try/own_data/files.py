"""From a file's bytes to text. A sheet of a workbook becomes text with tabs."""

import re
from datetime import timedelta
from functools import lru_cache
from io import BytesIO
from zipfile import ZipFile

from charset_normalizer import from_bytes

from own_data.dialogue import Menu, Settings, Unreadable

ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]
MOST_UNPACKED = 25  # megabytes in a workbook
MOST_TEXT = 5  # megabytes in its cells, as for a text file
CURE = "Copy the columns that you need and paste them here, or save them as CSV."
UNKNOWN = f"This is neither text nor an .xlsx workbook that can be opened. {CURE}"


def text_of(data: bytes, settings: Settings) -> tuple[str, list[Menu]]:
    """Return the text. Of a workbook it is the chosen sheet, or else the longest."""
    if data.startswith(b"PK\x03\x04"):
        names, texts = _sheets(data)
        chosen = int(settings.get("sheet") or texts.index(max(texts, key=len)))
        return texts[chosen], [Menu("sheet", "Sheet of the workbook", names, chosen)]
    # Columns of figures would be too "messy" for the usual threshold.
    text = str(from_bytes(data, cp_isolation=ENCODINGS, threshold=10).best())
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if re.search("^%PDF|[\0-\x08]", text):
        raise Unreadable(UNKNOWN)
    return text, []


@lru_cache(maxsize=1)
def _sheets(data: bytes) -> tuple[list[str], list[str]]:
    import openpyxl  # the page downloads it when this fails

    try:
        size = sum(part.file_size for part in ZipFile(BytesIO(data)).infolist())
        _check_size(size, MOST_UNPACKED, "once unpacked")
        book = openpyxl.load_workbook(BytesIO(data), read_only=True, data_only=True)
        sheets, size = {sheet.title: [""] for sheet in book.worksheets}, 0
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs state them wrongly
            for row in sheet.values:
                sheets[sheet.title].append(line := "\t".join(map(_text, row)) + "\n")
                _check_size(size := size + len(line), MOST_TEXT, "in its cells")
    except Unreadable:
        raise
    except Exception:  # openpyxl has no one error for a damaged file
        raise Unreadable(UNKNOWN) from None
    return [*sheets], [*map("".join, sheets.values())]


def _check_size(size: int, most: int, where: str) -> None:
    if size > most * 1e6:
        raise Unreadable(f"This workbook has over {most} MB {where}. {CURE}")


def _text(value: object) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else re.sub(r'[\s"]+', " ", str(value))
