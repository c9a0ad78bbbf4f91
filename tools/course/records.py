"""What a grades folder remembers about one student's work on one set."""

from dataclasses import dataclass, field

from tools.course import senders
from tools.course.names import key

FORCE = ", so it counts only if graded with --force"
PICK = "put only the one that counts in its student's folder, and grade that"


@dataclass
class Version:
    """One upload."""

    digest: str
    kept: str  # the copy's name in versions/, or "" if there is none
    edition: str  # nbgrader's name for the edition that it was written on
    file: str = ""  # its name in the download, or "" if that is not known
    typed_id: str = ""
    sender: str = ""
    attempt: int = 0
    time: str = ""
    late: bool = False
    reply: str = ""
    extras: list[str] = field(default_factory=list)
    replaces: int | None = None
    moved_to: str = ""  # the student whose work it turned out to be
    code_score: float | None = None
    tied: bool = False  # whether it came with another, and nothing says which is later
    chosen: bool = False  # whether the instructor then said that this one counts

    @property
    def is_unordered(self) -> bool:
        return self.tied and not self.chosen

    @property
    def origin(self) -> str:
        return self.sender or self.digest

    @property
    def folders(self) -> tuple[str, ...]:
        """The folders that it came in, above any name that a learning system gave."""
        parts = tuple(self.file.split("/"))
        return parts[: senders.find(parts, {})[1]]

    @property
    def sent_by(self) -> senders.Sender | None:
        system, _, account = self.sender.partition(":")
        if system == "Gradescope":  # its list of senders is not kept
            return senders.Sender(system, "", "", (account,))
        return senders.find(tuple(self.file.split("/")), {})[0]

    def came_in(self, folder: str) -> bool:
        return key(folder) in map(key, self.folders)

    def precedes(self, other: "Version") -> bool:
        """Tell whether one learning system has both, and says that this came first."""
        same_system = self.sender.split(":")[0] == other.sender.split(":")[0]
        return same_system and 0 < self.attempt < other.attempt


@dataclass
class Record:
    student: str
    set: str
    edition: str
    versions: list[Version] = field(default_factory=list)
    current: int | None = None  # the version that counts
    graded: bool = False  # whether the gradebook has the scores of that version
    stamp: str = ""  # a digest of all that went into its last run
    stopped_after: int = 0  # the time limit, if that run met it
    notes: list[str] = field(default_factory=list)  # on its last run
    stale: dict[str, float] = field(default_factory=dict)  # marks of replaced answers
    holds: dict[str, str] = field(default_factory=dict)  # doubts, by Version.origin
    refused_reply: str = ""  # the reply of a file that could not be graded
    refused_set: str = ""  # the set that that file answers, if it is not this one

    @property
    def version(self) -> Version | None:
        return None if self.current is None else self.versions[self.current]

    @property
    def vacated(self) -> bool:
        """Tell whether all its work turned out to be someone else's."""
        return bool(self.versions) and self.current is None

    @property
    def reply(self) -> str:
        """How the name of its feedback must begin. A mended copy may not say."""
        own = [self.version, *self.versions[::-1]]
        names = [v.reply for v in own if v and not v.moved_to]
        return next(filter(None, names), self.refused_reply)

    @property
    def own_versions(self) -> list[Version]:
        """The version that counts, and its sender's others."""
        origin = self.version and self.version.origin
        return [v for v in self.versions if v.origin == origin and not v.moved_to]

    def choose(self, index: int | None) -> None:
        self.current, self.graded, self.stamp = index, False, ""
        self.notes, self.refused_reply, self.refused_set = [], "", ""
        if self.version:
            self.edition = self.version.edition
