"""Find the order in which neighbours are alike.

Putting strangers side by side can only raise a difference estimate. So an x that gives
a far lower one is the right x, unless it shares the noise of y.
"""

from functools import partial

import numpy as np

import optk
from own_data.columns import Column, Floats, unit_of
from own_data.dialogue import Notice
from own_data.roles import STEADY, UNEVEN, goes_on, is_strict, moves

FAR_LOWER = 0.7
LUCK = 3.5  # over root n, how far luck may lower the logarithm of an estimate
MOST_RIVALS = 12
JUDGED = 2000  # rows on which orders are compared
FLAT = 2.2  # kurtosis is 1.8 for values spread evenly, and 3 for normal noise


def roughness(y: Floats, x: Column | None = None, k: int = 1) -> Floats:
    """Return the paper's estimate and its median form, or NaN if there is none.

    Polynomials of degree `k` are cancelled. Where x repeats, one random order stands
    in for the average over them all.
    """
    rows = np.flatnonzero(~np.isnan(y + x.floats if x else y))[:JUDGED]
    rows = np.random.default_rng(0).permutation(rows) if x else rows
    at = x.floats[rows] if x else None
    run = partial(optk.estimate, y[rows], at, r=k + 2, k=k, ties="keep", check=False)
    try:
        return np.array([run(method=method).std for method in ("mean", "median")])
    except ValueError:
        return np.full(2, np.nan)


def choose_x(y: Column, roles: dict[Column, str]) -> tuple[Column | None, list[Notice]]:
    """Return the x to use unasked, and what the reader should be told of it."""
    there = ~np.isnan(y.floats)
    others = [c for c in roles if c is not y and moves(c.floats).size]
    usable = [c for c in others if not (c.question or c.faults)]
    usable = [c for c in usable if np.isnan(c.floats[there]).mean() < 0.1]
    plain = _plain([c for c in usable if roles[c] and is_strict(c.floats)], y)
    rivals = [c for c in usable if c is not plain and _may_order(c, roles[c])]
    if plain and roles[plain] == UNEVEN and _is_worked_out(plain, y):
        return None, [Notice("channel", plain.name, {"x": str(plain.index)})]
    mean, median = roughness(y.floats, plain)
    # Among few rows, some other measurement will make neighbours alike by luck.
    luck = min(FAR_LOWER, np.exp(-LUCK / np.sqrt(there.sum())))
    found = {x: roughness(y.floats, x) for x in rivals[:MOST_RIVALS]}
    notices = []
    for x in sorted(found, key=lambda x: found[x][0]):
        needed = mean * (FAR_LOWER if roles[x] else luck)
        # An x that only gathers the spikes lowers the mean, but raises the median.
        if found[x][0] < needed and FAR_LOWER * found[x][1] <= median:
            if roles[x] or not _shares_noise(x, y):
                return x, [Notice("sorted", x.name, {"x": ""})]
            notices.append(Notice("channel", x.name, {"x": str(x.index)}))
    unread = [c for c in others if roles[c] and c not in usable and not plain]
    notices += [Notice("unread", x.name, {"x": str(x.index)}) for x in unread]
    return plain, notices[:1]


def _plain(strict: list[Column], y: Column) -> Column | None:
    """Choose among columns that keep the file's order: a date, a time, or the first.

    R and pandas number the rows, with no name. Scans side by side each have their x.
    """
    strict.sort(key=lambda c: (c.kind != "date", c.kind != "time", not c.given))
    own = [c for c in strict if c.stem == strict[0].stem != "" and c.index < y.index]
    return next(iter(own[-1:] + strict), None)


def _is_worked_out(x: Column, y: Column) -> bool:
    """Spot a smooth function of y: along it, nothing is left but rounding.

    An x with under three decimals may be an exact setting, so it is allowed none.
    """
    slope = np.nanstd(y.floats) / np.nanstd(x.floats)
    rounding = _last_digit(y) + slope * _last_digit(x) * (_last_digit(x) < 0.005)
    left, whole = roughness(y.floats, x, k=3)[1], roughness(y.floats)[1]
    return is_strict(y.floats) and bool(left < rounding < whole / 3)


def _last_digit(column: Column) -> float:
    return 0.1 ** max(len((text or "").partition(".")[2]) for text in column.texts)


def _may_order(x: Column, role: str) -> bool:
    """Rule out a flag, a sweep out and back, and a measurement with its own trend."""
    steps, values = moves(x.floats), x.floats[~np.isnan(x.floats)]
    turns = 0.25 < np.mean(steps > 0) < 0.75
    if np.unique(values).size < 3 or (turns and goes_on(steps).mean() > STEADY):
        return False
    scattered = np.diff(values).std() > 0.7 * values.std()
    return bool(role or scattered or goes_on(steps).all())


def _shares_noise(x: Column, y: Column) -> bool:
    """Spot the same reading in other units, or a second channel."""
    both = ~np.isnan(x.floats + y.floats)
    u, v = x.floats[both], y.floats[both]
    link = np.corrcoef(u, v)[0, 1]
    v = v * np.sign(link)
    converted = np.all(np.diff(v[np.lexsort([v, u])]) >= 0)
    bell_shaped = np.mean((u - u.mean()) ** 4) > FLAT * u.var() ** 2
    scattered = not goes_on(moves(u)).all()
    twins = x.stem == y.stem != "" or unit_of(x.name) == unit_of(y.name) != ""
    return bool(converted or scattered and abs(link) > 0.7 and (bell_shaped or twins))
