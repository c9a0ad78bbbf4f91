"""Give each series of a call the answer that it would get alone."""

from collections.abc import Iterable, Iterator

import numpy as np
from tqdm import tqdm

from optk._answer import Answer
from optk._arguments import QUIET
from optk._cautions import order
from optk._differences.opinion import MATTERS, apart
from optk._differences.series import PIECE, PIECES
from optk._differences.windows import CACHE
from optk._ladder.climb import Verdict, climb
from optk._ladder.outliers import STAND_OUT, WILD
from optk._ladder.rungs import BEST, Ladder, Rung
from optk._ladder.screen import screen
from optk._plans import Plan, plans_for
from optk._reading.layout import Data
from optk._reading.streaming import MARKS
from optk._result import Alternative

#: Points; a longer series is first climbed on a sample, even if it is in memory.
LONG = 2**21
#: Series that are climbed only to warn of them. Beyond these, a call that names its
#: method climbs the noisiest, the quietest and the heaviest-tailed.
MOST = 32


def survey(answer: Answer, plans: Iterable[Plan]) -> None:
    """Screen every series, climb those in doubt, and enter the verdicts."""
    data, options = answer.data, answer.options
    scrambled = dict(order.suspects(data, options, answer.variance))
    doubtful = _in_doubt(answer, plans, list(scrambled))
    variance, error, _ = answer.numbers
    scores = np.nan_to_num([variance, -variance, error / variance], nan=-np.inf)
    standouts = scores.argmax(axis=1)
    doubtful = tqdm(doubtful, "Checking", **QUIET) if data.shape else doubtful
    for count, (row, plan) in enumerate(doubtful):
        if count >= MOST and not options.chooses and row not in standouts:
            answer.checked = min(answer.checked, max(row, MOST))
            continue
        own = Rung(options, plan, *answer.numbers[:, row])
        if other := row in scrambled and order.as_given(*scrambled[row], plan, options):
            answer.enter(row, {"order"}, [Alternative(other**0.5, order.PRESUMES, {})])
            continue
        rung, cautions, doubts, reasons = _verdict(own, data)
        answer.enter(row, cautions, doubts)
        if rung is not own:
            answer.step_in(row, rung.plan, rung[2:], reasons)


def _in_doubt(
    answer: Answer, plans: Iterable[Plan], suspects: list[int]
) -> Iterator[tuple[int, Plan]]:
    """Yield the number and the plan of each series that the screen holds back."""
    for whole in plans:
        height = max(1, CACHE // 2 // min(whole.kept.shape[1], PIECES * PIECE))
        for top in range(0, len(whole.kept), height):
            plan = whole.only(slice(top, top + height))
            rows, windows = plan.part.rows, plan.windows
            sample = plan.part.shortened(PIECES, windows.lag)
            variance = answer.variance[rows]
            doubt, changing = screen(sample, sample.laid(windows), variance)
            moved = apart(answer.others[:, rows], variance).any(axis=0)
            doubt |= moved | bool(plan.law) | np.isin(rows, suspects)
            known = ~np.isnan(variance)
            if np.any(changing & known & ~doubt):
                answer.cautions.add("changing noise")
            for i in np.flatnonzero(doubt & known):
                yield int(rows[i]), plan.only(slice(i, i + 1))


def _verdict(own: Rung, data: Data) -> Verdict:
    """Climb a series, or a sample of one that is very long or on disk."""
    options, part = own.options, own.plan.part
    longest = MARKS * PIECE * options.lag if data.stored else LONG
    if data.length <= longest or options.method == "robust":
        return climb(own)
    (plan,) = plans_for(part.shortened(MARKS, options.lag), options)
    sample = Rung.of(options, plan)
    found = climb(sample)
    missed = options.method == "mean" and own.variance > MATTERS**2 * sample.variance
    if not missed and found.rung is sample:
        return found._replace(rung=own)
    if options.chooses and not data.stored:
        return climb(own)
    if not missed:
        return found
    best = Ladder(sample).rung(BEST) if found.rung is sample else found.rung
    cautions, excess = found.cautions | {"outliers"}, own.variance - sample.variance
    # The standard error tells how large the squares are that make up the excess. If
    # they are not wild they are many, and a sample meets none only if they are a spell.
    far = own.error**2 * own.windows / excess > WILD**2 * sample.variance
    seen = found.rung is best and "outliers" in found.reasons
    if options.chooses and (far or seen):
        return Verdict(best, cautions, found.doubts, found.reasons | {"outliers"})
    doubt = Alternative(best.variance**0.5, f"if {STAND_OUT}", best.options.keywords)
    return Verdict(own, cautions, [doubt])
