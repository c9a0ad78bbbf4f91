"""Hold x and sigma to the labels and units of y."""

from typing import Any

from optk._arrays.values import offers, unit_of


def check_pairing(y: Any, x: Any, sigma: Any) -> None:
    """Hold x and sigma to y's labels and units, before reading drops those."""
    _check_labels(y, x, "x")
    _check_labels(y, sigma, "sigma")
    _check_units(y, sigma)


def _check_labels(y: Any, other: Any, name: str) -> None:
    """Refuse pandas objects that would be paired in a way their labels contradict."""
    a, b = (getattr(values, "index", values) for values in (y, other))
    labelled = offers(a, "equals") and offers(b, "equals")
    if labelled and len(a) == len(b) and not a.equals(b) and a.isin(b).all():
        raise ValueError(
            f"y and {name} have the same labels in different orders. Line them up with "
            f"{name}.loc[y.index], or pass plain arrays to pair them by position."
        )


def _check_units(y: Any, sigma: Any) -> None:
    """Refuse error bars in another unit than y's, since units are dropped."""
    ours, theirs = unit_of(y), unit_of(sigma)
    if ours and theirs and ours != theirs:
        raise ValueError(f"y is in {ours} but sigma is in {theirs}. Convert one first.")
