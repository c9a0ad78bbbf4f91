"""The two ways in which reading stops."""


class Unreadable(Exception):
    """The table cannot be read. If `passable`, the reader may accept gaps instead."""

    def __init__(self, message: str, *, passable: bool = False) -> None:
        super().__init__(message)
        self.passable = passable


class Ambiguous(Exception):
    """The table reads in several ways. `answers` has the words for each of them."""

    def __init__(self, question: str, setting: str, answers: dict[str, str]) -> None:
        super().__init__(question)
        self.setting, self.answers = setting, answers


def quoted(text: str) -> str:
    """Quote a cell or a line in a message, without letting it fill the screen."""
    return f"“{text[:60]}…”" if len(text) > 60 else f"“{text}”"
