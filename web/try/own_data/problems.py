"""How reading stops, to report a fault or to ask a question."""

Settings = dict[str, str]  # all that the reader has chosen or answered


class Unreadable(Exception):
    """The table cannot be read as it is set.

    `choices` are the ways forward: the words for a button, and the settings it changes.
    """

    def __init__(
        self, message: str, choices: dict[str, Settings] | None = None
    ) -> None:
        super().__init__(message)
        self.choices = choices or {}


def quoted(text: str) -> str:
    """Quote a cell or a line in a message, without letting it fill the screen."""
    return f"“{text[:60]}…”" if len(text) > 60 else f"“{text}”"
