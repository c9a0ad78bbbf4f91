"""The options of a call, checked once, and written out again when advice names one."""

from typing import Any

from optk._arguments import one_of, whole_number
from optk._sequences import order, weights

FEWEST_TO_CHOOSE = 10  # points
DEFAULTS: dict[str, Any] = {
    "sigma": None,
    "axis": -1,
    "width": None,
    "r": 3,
    "k": None,
    "d": None,
    "lag": 1,
    "ties": "average",
    "nan_policy": "raise",
    "method": "mean",
}


class Options:
    """What the function `caller` was given. `fixed` holds what it has no option for."""

    def __init__(self, caller: str, given: dict[str, Any], **fixed: Any) -> None:
        self.caller, self.fixed = caller, fixed
        self.given = chosen = DEFAULTS | given | fixed
        r, k, d = chosen["r"], chosen["k"], chosen["d"]
        self.method, self.ties = chosen["method"], chosen["ties"]
        self.nan_policy = chosen["nan_policy"]
        self.lag = whole_number(chosen["lag"], "lag", 1)
        one_of(self.method, "method", "mean", "median", "robust")
        one_of(self.ties, "ties", "average", "keep")
        one_of(self.nan_policy, "nan_policy", "raise", "omit", "propagate")
        #: d is None for r="auto". k is None if it is to be chosen, or if d was given.
        self.d = None if isinstance(r, str) else weights(r, k, d)
        self.k = None if k is None else whole_number(k, "k", 0)
        if self.d is not None:
            self.k = order(r, k)[1] if d is None else None
        elif r != "auto":
            raise ValueError(f"r must be a whole number or 'auto', not {r!r}.")
        elif d is not None:
            raise ValueError("r='auto' does not combine with d. Leave one of them out.")
        elif self.k is not None and self.k > 29:
            raise ValueError(f"k must be at most 29, not {k}.")
        elif self.method == "median":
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

    def call_with(self, changes: dict[str, Any]) -> str:
        """Write the caller's call with some options changed. Arrays go by name."""
        wanted = self.given | changes
        if wanted["r"] == "auto" and wanted["method"] == "median":
            wanted["method"] = "robust"
        usual = (
            DEFAULTS
            | self.fixed
            | ({"r": "auto"} if self.caller == "noise_law" else {})
        )
        words = ["y"] if self.given["x"] is None else ["y", "x"]
        for name, default in usual.items():
            value = wanted[name]
            if name in ("sigma", "d") and value is not None:
                words.append(f"{name}={name}")
            elif value != default:
                words.append(
                    f"{name}={value if isinstance(value, str) else int(value)!r}"
                )
        return f"optk.{self.caller}({', '.join(words)})"
