"""Hold x and sigma to the labels and units of y, before reading drops those."""

from typing import Any

from optk._arguments import warn
from optk._arrays.values import is_xarray, offers, real_array, unit_of


def paired_sigma(y: Any, x: Any, sigma: Any) -> Any:
    """Refuse labels that contradict y's, and return sigma in the unit of y."""
    _check_labels(y, x, "x")
    _check_labels(y, sigma, "sigma")
    for name, rows in ("y", y), ("sigma", sigma):
        units = map(unit_of, rows) if isinstance(rows, list | tuple) else ()
        if sigma is not None and len(set(map(str, units))) > 1:
            raise ValueError(f"{name} mixes units. Convert it to one unit first.")
    ours, theirs = unit_of(y), unit_of(sigma)
    if ours is None or theirs is None or str(ours) == str(theirs):
        return sigma
    clash = f"y is in '{ours}' but sigma is in '{theirs}'"
    libraries = {type(unit).__module__.partition(".")[0] for unit in (ours, theirs)}
    if libraries not in ({"astropy"}, {"pint"}):
        warn(f"{clash}, which optk takes as the same unit. If not, convert one first.")
        return sigma
    try:
        factor = float((_step(theirs) / _step(ours)).to(""))
    except (AttributeError, TypeError, ValueError) as error:
        raise ValueError(f"{clash}. Convert sigma to the unit of y first.") from error
    return real_array(sigma, "sigma") * factor


def _step(unit: Any) -> Any:
    """Return one unit of difference, as error bars are: 1 mag for AB magnitudes."""
    return 1 * unit_of(1 * unit - 1 * unit)


def _check_labels(y: Any, other: Any, name: str) -> None:
    """Refuse to pair by position where the labels say otherwise."""
    named = is_xarray(y) and is_xarray(other)
    if named and y.dims != other.dims and set(y.dims) == set(other.dims):
        raise ValueError(
            f"y and {name} have the same dimensions in different orders. Line them up "
            f"with {name}.transpose(*y.dims)."
        )
    ours, theirs = _indexes(y), _indexes(other)
    for axis, b in enumerate(theirs):
        beside = [ours[axis]] if len(ours) == len(theirs) else ours
        alike = [a for a in beside if _same_labels(a, b)]
        if alike and not any(a.equals(b) for a in alike):
            raise ValueError(
                f"y and {name} have the same labels in different orders. Line them up "
                f"with {name}.loc[y.index] or {name}.reindex_like(y), or pass plain "
                "arrays to pair them by position."
            )


def _indexes(values: Any) -> list[Any]:
    """Return what labels each axis. A pandas index labels itself."""
    if offers(values, "indexes") and is_xarray(values):
        return [values.indexes.get(dim) for dim in values.dims]
    return list(values.axes) if offers(values, "axes") else [values]


def _same_labels(a: Any, b: Any) -> bool:
    """Say whether these are pandas indexes of the same labels, in any order."""
    if not (offers(a, "nlevels") and offers(b, "nlevels")):
        return False
    return len(a) == len(b) and a.nlevels == b.nlevels and bool(a.isin(b).all())
