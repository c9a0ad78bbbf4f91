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
            advised = finding.advised and bool(call)
            finding = finding._replace(std=sds[call], call=call, advised=advised)
        quoted.append(finding)
    return quoted


def _lines(findings: list[Finding], returned: str) -> list[str]:
    """Say what each finding presumes, and the sd if so, unless that has been given."""
    advised = [finding for finding in findings if finding.advised]
    paragraphs = [[finding] for finding in findings if not finding.advised]
    lines, given = [], {returned, "nan"}
    for group in [*paragraphs, advised] if advised else paragraphs:
        for finding in group:
            text = f"{finding.caution}: {finding.text}."
            lines.append(fill(text, 72, initial_indent="  ", subsequent_indent="    "))
        sd, call = number(group[0].std), group[0].call
        if sd not in given and group is advised:
            return [*lines, f"  If so, the sd is {sd}.", f"Try {call}."]
        if sd not in given:
            source = f", from {call}" if call else ""
            lines.append(f"  If so, the sd is {sd}{source}.")
        given.add(sd)
    return [*lines, "optk.figures.diagnose draws the evidence."]
