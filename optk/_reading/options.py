"""The options of a call, checked once."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from optk._arguments import Floats, one_of, whole_number
from optk._paper.sequences import order, weights

FEWEST_TO_CHOOSE = 10  # points


@dataclass(frozen=True, kw_only=True)
class Options:
    """What a call asked for. The defaults are the paper's estimator."""

    r: int | str = 3
    k: int | None = None
    d: ArrayLike | None = None
    lag: int = 1
    method: str = "mean"
    ties: str = "average"
    nan_policy: str
    axis: int
    check: bool
    chooses: bool = False  # whether the call leaves the first five to the ladder
    any_offset: bool = False  # whether a law must not depend on where y has its zero

    def __post_init__(self) -> None:
        object.__setattr__(self, "lag", whole_number(self.lag, "lag", 1))
        one_of(self.method, "method", "mean", "median", "robust")
        one_of(self.ties, "ties", "average", "keep")
        one_of(self.nan_policy, "nan_policy", "raise", "omit", "propagate")
        if self.weights is not None:
            return
        if self.r != "auto":
            raise ValueError(f"r must be a whole number or 'auto', not {self.r!r}.")
        if self.d is not None:
            raise ValueError("r='auto' does not combine with d. Leave one of them out.")
        if (self.degree or 0) > 29:
            raise ValueError(f"k must be at most 29, not {self.k}.")
        if self.method == "median":
            raise ValueError(
                "r='auto' does not combine with method='median'. Give r as a number, "
                "or use method='robust'."
            )

    @cached_property
    def weights(self) -> Floats | None:
        """The sequence, or None if it is to be chosen."""
        return None if isinstance(self.r, str) else weights(self.r, self.k, self.d)

    @cached_property
    def degree(self) -> int | None:
        """The sequence's k, or None if it is to be chosen or `d` was given."""
        if self.weights is not None and self.d is None:
            return order(self.r, self.k)[1]
        return None if self.k is None else whole_number(self.k, "k", 0)

    @property
    def fewest_points(self) -> int:
        if self.weights is None:
            return max(FEWEST_TO_CHOOSE, (self.degree or 0) + 2) * self.lag
        return (self.weights.size - 1) * self.lag + 1

    @property
    def can_stream(self) -> bool:
        return self.weights is not None and self.method == "mean"

    @property
    def keywords(self) -> dict[str, Any]:
        """The keywords that ask `estimate` for just this method."""
        named = {"method": self.method, "r": self.r, "k": self.k, "lag": self.lag}
        usual = {"method": "mean", "k": None, "lag": 1, "r": self.d is not None and 3}
        given = {name: value for name, value in named.items() if value != usual[name]}
        return given if self.d is None else given | {"d": self.d}
