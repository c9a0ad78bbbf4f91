"""The options of `estimate`, checked once."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from optk._arguments import Floats, one_of, whole_number
from optk._sequences import order, weights

FEWEST_TO_CHOOSE = 10  # points


@dataclass(frozen=True)
class Options:
    d: Floats | None  # None for r="auto"
    k: int | None  # None if it is to be chosen, or if the caller gave d
    lag: int
    method: str
    ties: str
    nan_policy: str
    caller: str = "estimate"  # the function to name in advice

    def __post_init__(self) -> None:
        one_of(self.method, "method", "mean", "median", "robust")
        one_of(self.ties, "ties", "average", "keep")
        one_of(self.nan_policy, "nan_policy", "raise", "omit", "propagate")
        object.__setattr__(self, "lag", whole_number(self.lag, "lag", 1))
        if self.d is None and self.method == "median":
            raise ValueError(
                "r='auto' does not combine with method='median'. Give r as a number, "
                "or use method='robust'."
            )

    @property
    def fewest_points(self) -> int:
        if self.d is None:
            return max(FEWEST_TO_CHOOSE, (self.k or 0) + 2) * self.lag
        return (self.d.size - 1) * self.lag + 1

    @property
    def can_stream(self) -> bool:
        return self.d is not None and self.method == "mean"

    def changed(self) -> dict[str, object]:
        """Return the options that are not at their defaults, as keywords."""
        r = "auto" if self.d is None else self.d.size - 1
        usual = {
            "r": 3,
            "k": None,
            "lag": 1,
            "method": "mean",
            "ties": "average",
            "nan_policy": "raise",
        }
        given = vars(self) | {"r": r, "k": None if (r, self.k) == (3, 1) else self.k}
        return {name: given[name] for name in usual if given[name] != usual[name]}


def named_sequence(
    r: object, k: object, d: ArrayLike | None
) -> tuple[Floats | None, int | None]:
    """Return the fields d and k of `Options`."""
    if not isinstance(r, str):
        return weights(r, k, d), order(r, k)[1] if d is None else None
    if r != "auto":
        raise ValueError(f"r must be a whole number or 'auto', not {r!r}.")
    if d is not None:
        raise ValueError("r='auto' does not combine with d. Leave one of them out.")
    degree = None if k is None else whole_number(k, "k", 0)
    if degree is not None and degree > 29:
        raise ValueError(f"k must be at most 29, not {k}.")
    return None, degree
