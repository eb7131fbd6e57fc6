"""The verdict in a surveyor's words: can the network be trusted, and what is to be done."""

import numpy as np

from adjust.arrays import pair_keys
from adjust.errors import listing
from adjust.network.display import Units, counted, significant
from adjust.network.exclusions import SERVED, harmful
from adjust.network.risk import TIE
from adjust.quality.reliability import UNCONTROLLED
from adjust.report.check.closures import closure_findings
from adjust.report.rounds.findings import rounds_advice, rounds_findings
from adjust.report.run.advice import SLIP, blunder_advice, cause_headline, misfit_advice
from adjust.report.run.parameters import parameter_findings
from adjust.report.shared.tolerances import tolerance_findings
from adjust.report.shared.verdict import (
    ASIDE,
    CAUTION,
    FAIL,
    MOST_NAMED,
    PASS,
    Finding,
    Verdict,
    worst_status,
)
from adjust.report.shared.words import percent, told_apart
from adjust.result import Result


def run_verdict(result: Result) -> Verdict:
    units = Units.of(result.network.settings)
    findings = [
        *(Finding(FAIL, "Slip", slip.text) for slip in result.slips),
        *_overreach_findings(result),
        *rounds_findings(result.rounds),
        _global_finding(result),
        *_observation_findings(result),
        *_control_findings(result),
        *_datum_findings(result),
        *parameter_findings(result),
        *tolerance_findings(result.network, result.tolerances),
        *closure_findings(result.closures),
        *_reliability_findings(result),
        *_exclusion_findings(result),
    ]
    advice = rounds_advice(result.rounds)
    advice += [] if _readings_explain(result) else misfit_advice(result)
    advice += blunder_advice(result, units)
    if not all(test.passed for test in result.tolerances):
        advice.append(
            "The errors grow with the variance factor, so settle the failed tests first."
            if (result.diagnosis or result.slips) and result.summary.scaled_by == "aposteriori"
            else "To meet the tolerance, measure more: `adjust plan --tolerance` says what."
        )
    return Verdict(_headline(result, worst_status(findings)), advice, findings)


def _readings_explain(result: Result) -> bool:
    """A bad reading is in its mean, and may be all that the network objects to."""
    if not (result.rounds and result.rounds.suspects):
        return False
    if result.diagnosis is None:
        return True
    if result.diagnosis and not result.diagnosis.causes[0].points:
        return False
    source, table, used = (
        result.rounds.source.observations,
        result.network.observations,
        result.observations,
    )
    rows, count = [one.row for one in result.rounds.suspects], len(result.network.points)
    lines = pair_keys(table.start[used.rows], table.end[used.rows], count)
    own = np.isin(lines, pair_keys(source.start[rows], source.end[rows], count))
    squares = np.nan_to_num(used.w) ** 2
    return bool(squares[own].max(initial=0) > squares.max(initial=0) - TIE)


def _headline(result: Result, status: str) -> str:
    outcome = result.global_test.outcome if result.global_test else None
    if _readings_explain(result):
        return "A reading disagrees with its other rounds."
    if result.overreach:
        return "Too many observations were rejected to trust the result."
    if result.diagnosis is not None and (headline := cause_headline(result.diagnosis)):
        return headline
    if result.slips:
        return SLIP
    lead = "The"
    if result.blunders:
        done = "weighted down" if result.blunders[0].weight else "removed"
        lead = f"With {counted(len(result.blunders), 'blunder')} {done}, the"
    if outcome == "too_high" or not result.observation_test.passed:
        return f"{lead} observations scatter more than their sigmas allow."
    if result.rounds and not result.rounds.passed:
        return f"{lead} rounds scatter more than their sigmas allow."
    if result.solution.problem.undetermined:
        return f"{lead} observations cannot determine every parameter."
    if status == FAIL:
        return f"{lead} observations agree, but the tolerance is not met."
    if outcome is None:
        return "Nothing checks these observations."
    if outcome == "too_low":
        return f"{lead} observations fit better than their sigmas claim."
    if result.blunders:
        return f"{lead} network passes every test."
    if unused := len(harmful(result.excluded)):
        return f"The network passes, but without {counted(unused, 'observation')}."
    if _served(result):
        return "The network passes in plan; its zenith angles served only the reductions."
    if (result.observations.uncontrolled & ~result.to_side_shots).any():
        return "The network passes every test, but some observations have no check."
    return "The network passes every test."


def _served(result: Result) -> int:
    return sum(reason == SERVED for reason in result.excluded.values())


def _overreach_findings(result: Result) -> list[Finding]:
    if (found := result.overreach) is None:
        return []
    parts = [f"{found.removed:,} of a redundancy of {found.redundancy:,}"] * found.overall
    if found.points:
        names = listing(result.network.points.named(found.points), MOST_NAMED)
        parts.append(f"most of the checks on {names}")
    return [Finding(FAIL, "Rejections", f"they took {', and '.join(parts)}")]


def _global_finding(result: Result) -> Finding:
    if (test := result.global_test) is None:
        return Finding(CAUTION, "Global test", "not possible without redundancy")
    status, relation = {
        "passed": (PASS, "within"),
        "too_low": (CAUTION, "below"),
        "too_high": (FAIL, "above"),
    }[test.outcome]
    factor, lower, upper = told_apart(test.variance_factor, test.lower, test.upper)
    text = f"variance factor {factor}, {relation} {lower} to {upper} ({percent(test.confidence)})"
    if test.variance_factor != result.summary.variance_factor:
        strained = significant(result.summary.variance_factor or 0)
        text += (
            f", allowing for the sigmas of the control; held fixed, it strains that to {strained}"
        )
    return Finding(status, "Global test", text)


def _datum_findings(result: Result) -> list[Finding]:
    causes = result.diagnosis.causes if result.diagnosis else ()
    moved = [one.points[0] for one in causes if one.kind == "datum_point"]
    return [Finding(FAIL, "Datum points", f"misfit at {listing(moved, MOST_NAMED)}")] * bool(moved)


def _observation_findings(result: Result) -> list[Finding]:
    test = result.observation_test
    if not test.tested:
        return []
    largest, limit = told_apart(np.nanmax(np.abs(result.observations.w)), test.w_limit, least=2)
    if test.passed:
        text = f"the largest |w| of {test.tested:,} is {largest}; the limit is {limit}"
    else:
        text = f"{test.suspects:,} of {test.tested:,} with |w| over {limit}"
        text += f", up to {largest}"
        if test.tau_limit:
            text += f"; {test.tau_suspects:,} with |tau| over {test.tau_limit:.2f}"
    return [Finding(PASS if test.passed else FAIL, "Observations", text)]


def _control_findings(result: Result) -> list[Finding]:
    control = result.control
    tested = int(np.count_nonzero(control.freedom))
    if not tested:
        return []
    scope = f"{tested:,} tested"
    if control.untested:
        scope = f"the {tested:,} most strained of {len(control.index) + control.untested:,}"
    if control.passed:
        return [Finding(PASS, "Fixed points", f"{scope}: they fit the observations")]
    order = np.argsort(-np.nan_to_num(control.statistic))[: control.suspect.sum()]
    names = listing([control.names[point] for point in order], MOST_NAMED)
    if result.diagnosis and result.diagnosis.fixed_points:
        return [Finding(FAIL, "Fixed points", f"{scope}: misfit at {names}")]
    why = "which the misfit's cause explains" if result.diagnosis else "as everywhere"
    return [Finding(CAUTION, "Fixed points", f"strain at {names}, {why}")]


def _reliability_findings(result: Result) -> list[Finding]:
    observations, findings = result.observations, []
    judged = ~result.to_side_shots & ~observations.held
    if count := int(observations.uncontrolled[judged].sum()):
        text = f"{counted(count, 'observation')} uncontrolled (redundancy under {UNCONTROLLED:g})"
        findings.append(Finding(CAUTION, "Reliability", text))
    elif judged.any():
        least = observations.redundancy[judged].min()
        text = f"all are checked; least redundancy number {least:.2f}"
        findings.append(Finding(PASS, "Reliability", text))
    if count := int(result.points.side_shot.sum()):
        text = f"{count:,} listed apart: each hangs on one point, and only repeats can check it"
        findings.append(Finding(ASIDE, "Side shots", text))
    return findings


def _exclusion_findings(result: Result) -> list[Finding]:
    parts = []
    if unused := len(harmful(result.excluded)):
        parts.append(f"{counted(unused, 'observation')} left out")
    if lost := sum(len(part.points) for part in result.solution.problem.left_out):
        parts.append(f"{counted(lost, 'point')} not adjusted")
    if softened := sum(1 for blunder in result.blunders if blunder.weight):
        parts.append(f"{counted(softened, 'observation')} weighted down")
    status = CAUTION if parts else ASIDE
    if served := _served(result):
        parts.append(f"{counted(served, 'zenith angle')} for the reductions only, and not tested")
    if spare := len(result.excluded) - unused - served:
        parts.append(f"{counted(spare, 'observation')} switched off, or of no use here")
    return [Finding(status, "Exclusions", "; ".join(parts))] if parts else []
