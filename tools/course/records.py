"""What a grades folder remembers about one student's work on one set."""

from dataclasses import dataclass, field

from tools.course import senders
from tools.course.names import key

HELD = "held from "  # begins a note that keeps work out of the export
REPLY = "reply as "  # begins a note of the name that a refused file's feedback needs
FORCE = ", so it counts only if graded with --force"


@dataclass
class Version:
    """One upload."""

    digest: str
    kept: str  # the copy's name in versions/; "" if format 1 had already replaced it
    edition: str  # nbgrader's name for the edition that it was written on
    file: str = ""  # its name in the download; "" if it was graded in format 1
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

    def is_of(self, digest: str) -> bool:
        """Tell whether it is the same work. Format 1 took no digest of pictures."""
        return self.digest == (digest if self.file else digest.split("-")[0])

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
    notes: list[str] = field(default_factory=list)
    stale: dict[str, float] = field(default_factory=dict)  # marks of replaced answers

    @property
    def version(self) -> Version | None:
        return None if self.current is None else self.versions[self.current]

    @property
    def vacated(self) -> bool:
        """Tell whether all its work turned out to be someone else's."""
        return bool(self.versions) and self.current is None

    @property
    def holds(self) -> list[str]:
        """The notes that outlast a run. They name others, so no student sees them."""
        return [note for note in self.notes if note.startswith(HELD)]

    @property
    def reply(self) -> str:
        """How the name of its feedback must begin. A mended copy may not say."""
        own = [self.version, *self.versions[::-1]]
        names = [v.reply for v in own if v and not v.moved_to]
        names += [n.removeprefix(REPLY) for n in self.notes if n.startswith(REPLY)]
        return next(filter(None, names), "")

    @property
    def own_versions(self) -> list[Version]:
        """The version that counts, and its sender's others."""
        origin = self.version and self.version.origin
        return [v for v in self.versions if v.origin == origin and not v.moved_to]

    def choose(self, index: int | None) -> None:
        self.current, self.graded, self.stamp = index, False, ""
        self.notes = self.holds
        if self.version:
            self.edition = self.version.edition
