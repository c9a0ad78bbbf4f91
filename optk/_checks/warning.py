"""Put the findings into one warning, with the sd that each would give."""

from textwrap import fill

import numpy as np

from optk._arguments import warn
from optk._checks.answer import Answer
from optk._checks.table import Finding
from optk._differences.series import standouts
from optk._result import AssumptionWarning, number


def warn_of(findings: list[Finding], answer: Answer) -> None:
    """Warn. Of several series, quote the one for which the findings matter most."""
    rows = standouts(answer.variance, answer.error).tolist()
    if findings[0].caution == "order":
        rows = [0]
    quoted = {row: _quoted(findings, answer, row) for row in set(rows)}

    def change(row: int) -> float:
        ratios = [finding.std**2 / answer.variance[row] for finding in quoted[row]]
        return float(np.nan_to_num(abs(np.log(ratios))).max())

    row = max(quoted, key=change)
    returned = number(answer.variance[row] ** 0.5)
    where = f", in series {row}," if answer.data.shape else ""
    opening = f"The sd of {returned}{where} may be more than 15% off."
    warning = AssumptionWarning("\n".join([opening, *_lines(quoted[row], returned)]))
    warning._findings = tuple(quoted[row])
    warn(warning)


def _quoted(findings: list[Finding], answer: Answer, row: int) -> list[Finding]:
    """Make the calls that the findings name. Each builds on all that is advised."""
    changes = [finding.changes or {} for finding in findings if finding.advised]
    advice = {name: value for each in changes for name, value in each.items()}
    quoted, sds = [], {}
    for finding in findings:
        if finding.changes:
            own = {} if finding.advised else finding.changes
            options = answer.options.but(advice | own)
            call = options.written(answer.data.names)
            if call not in sds or not call:
                sds[call] = answer.variance_with(options, row) ** 0.5
            moves = number(sds[call]) != number(answer.variance[row] ** 0.5)
            advised = finding.advised and bool(call) and moves and sds[call] >= 0
            finding = finding._replace(std=sds[call], call=call, advised=advised)
        quoted.append(finding)
    return quoted


def _lines(findings: list[Finding], returned: str) -> list[str]:
    """Say what each finding presumes, and the sd if so, unless that has been given."""
    advised = [finding for finding in findings if finding.advised]
    best = number(advised[0].std) if advised else returned
    lines, given = [], {returned, best, "nan"}
    for finding in sorted(findings, key=lambda finding: finding.advised):
        text = f"{finding.caution}: {finding.text}."
        lines.append(fill(text, 76, initial_indent="  ", subsequent_indent="    "))
        if (sd := number(finding.std)) not in given:
            source = f", from {finding.call}" if finding.call else ""
            lines.append(f"  If so, the sd is {sd}{source}.")
        given.add(sd)
    if not advised:
        return [*lines, "optk.figures.diagnose draws the evidence."]
    return [*lines, f"  If so, the sd is {best}.", f"Try {advised[0].call}."]
