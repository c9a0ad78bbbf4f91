"""What the page says to the reader, and what the reader answers."""

from typing import NamedTuple

Settings = dict[str, str]  # all that the reader has chosen or answered
Buttons = dict[str, Settings]  # the words on each, and the settings that it changes


class Unreadable(Exception):
    """The table cannot be read as it is set. `buttons` are the ways forward."""

    def __init__(self, message: str, buttons: Buttons | None = None) -> None:
        super().__init__(message)
        self.buttons = buttons or {}


class Notice(NamedTuple):
    """Something that the page did unasked. The form has the words for each kind."""

    kind: str
    name: str  # of the column concerned
    undo: Settings


class Menu(NamedTuple):
    """The parts of a file, of which one is read: its sheets, blocks or labels."""

    setting: str
    words: str
    options: list[str]
    chosen: int


def quoted(text: str) -> str:
    """Quote a cell or a line in a message, without letting it fill the screen."""
    return f"“{text[:60]}…”" if len(text) > 60 else f"“{text}”"
