"""The options of a call, checked once, and written out again when advice names one."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

from numpy.typing import ArrayLike

from optk._arguments import Floats, one_of, whole_number
from optk._paper.sequences import order, weights

FEWEST_TO_CHOOSE = 10  # points


@dataclass(frozen=True, kw_only=True)
class Options:
    """What the function `caller` was given. A default is for one that lacks it."""

    caller: Callable[..., Any]
    any_offset: bool = False  # whether a law must not depend on where y has its zero
    axis: int
    width: int | None = None
    r: int | str
    k: int | None
    d: ArrayLike | None = None
    lag: int
    ties: str = "average"
    nan_policy: str
    method: str = "robust"
    check: bool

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

    def but(self, changes: dict[str, Any]) -> Self:
        """Change some options. A median gives way to "robust" if r is to be chosen."""
        if changes.get("r") == "auto" and self.method == "median":
            changes = {"method": "robust"} | changes
        return replace(self, **changes)

    def written(self, arrays: list[str]) -> str:
        """Write the call on these arrays, or nothing if `caller` cannot make it."""
        usual, words = self.caller.__kwdefaults__ or {}, list(arrays)
        for field in fields(self)[2:]:
            name, value = field.name, getattr(self, field.name)
            if name == "d":
                words += ["d=d"] * (value is not None)
            elif value != usual.get(name, field.default):
                if name not in usual:
                    return ""
                shown = repr(value) if isinstance(value, str) else value
                words.append(f"{name}={shown}")
        return f"optk.{self.caller.__name__}({', '.join(words)})"
