"""The verdict in a surveyor's words: can the network be trusted, and what is to be done."""

import numpy as np

from adjust.errors import listing
from adjust.network import Kind
from adjust.network.exclusions import SERVED, harmful
from adjust.network.network import AXIS_NAMES
from adjust.network.units import PPM
from adjust.quality.reliability import UNCONTROLLED
from adjust.report.rounds.findings import rounds_advice, rounds_findings
from adjust.report.run.parameters import parameter_findings
from adjust.report.shared.text import Units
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
from adjust.report.shared.words import counted, error_size, percent, place, significant
from adjust.result import Result

GROSS_FACTOR = 25.0  # five times the sigmas: more than hopeful sigmas explain
NARROW_BOUND = 1.1  # a variance factor held more closely than this needs more digits


def run_verdict(result: Result) -> Verdict:
    units = Units.of(result.network.settings)
    findings = [
        *(Finding(FAIL, "Slip", slip.text) for slip in result.slips),
        *_overreach_findings(result),
        *rounds_findings(result.rounds),
        _global_finding(result),
        *_observation_findings(result),
        *_control_findings(result),
        *parameter_findings(result),
        *_tolerance_findings(result, units),
        *_reliability_findings(result),
        *_exclusion_findings(result),
    ]
    advice = rounds_advice(result.rounds)
    # A bad reading is in its mean, and is what the network then objects to.
    if not _has_bad_reading(result):
        advice += _cause_advice(result, units)
        if not (result.diagnosis or result.slips or result.overreach):
            advice += _scatter_advice(result)
    advice += _blunder_advice(result, units)
    if not all(test.passed for test in result.tolerances):
        advice.append(
            "The errors grow with the variance factor, so settle the failed tests first."
            if (result.diagnosis or result.slips) and result.summary.scaled_by == "aposteriori"
            else "To meet the tolerance, measure more: `adjust plan --tolerance` says what."
        )
    return Verdict(_headline(result, worst_status(findings)), advice, findings)


def _has_bad_reading(result: Result) -> bool:
    return bool(result.rounds and result.rounds.suspects)


def _headline(result: Result, status: str) -> str:
    outcome = result.global_test.outcome if result.global_test else None
    if _has_bad_reading(result):
        return "A reading disagrees with its other rounds."
    if result.slips:
        return "The file seems to hold a slip: correct it before using these results."
    if result.overreach:
        return "Too many observations were rejected to trust the result."
    if diagnosis := result.diagnosis:
        if _explains_little(result):
            return "The observations disagree, and no single error explains it."
        if not diagnosis.observations:
            return "A fixed point disagrees with the observations."
        if diagnosis.fixed_points:
            return "An observation or a fixed point is wrong."
        return "The observations hold a blunder."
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


def _factor_without(result: Result) -> float:
    """The variance factor without the diagnosed error; 0 if no redundancy would remain."""
    diagnosis = result.diagnosis
    if diagnosis is None or result.summary.redundancy <= diagnosis.freedom:
        return 0.0
    return diagnosis.square_sum_without / (result.summary.redundancy - diagnosis.freedom)


def _explains_little(result: Result) -> bool:
    """Whether a gross misfit would remain, from which the diagnosed error does not stand out."""
    diagnosis, remaining = result.diagnosis, _factor_without(result)
    if diagnosis is None or remaining < GROSS_FACTOR:
        return False
    explained = result.summary.weighted_square_sum - diagnosis.square_sum_without
    return explained / diagnosis.freedom < result.observation_test.w_limit**2 * remaining


def _overreach_findings(result: Result) -> list[Finding]:
    if (found := result.overreach) is None:
        return []
    parts = [f"{found.removed:,} of a redundancy of {found.redundancy:,}"] * found.overall
    if found.points:
        names = listing(result.network.points.named(found.points), MOST_NAMED)
        parts.append(f"most of the checks on {names}")
    return [Finding(FAIL, "Rejections", f"they took {', and '.join(parts)}")]


def _global_finding(result: Result) -> Finding:
    test, factor = result.global_test, result.summary.variance_factor
    if test is None or factor is None:
        return Finding(CAUTION, "Global test", "not possible without redundancy")
    status, relation = {
        "passed": (PASS, "within"),
        "too_low": (CAUTION, "below"),
        "too_high": (FAIL, "above"),
    }[test.outcome]
    shown = significant if test.upper > NARROW_BOUND else "{:,.4f}".format
    bounds = f"{shown(test.lower)} to {shown(test.upper)}"
    text = f"variance factor {shown(factor)}, {relation} {bounds} ({percent(test.confidence)})"
    return Finding(status, "Global test", text)


def _observation_findings(result: Result) -> list[Finding]:
    test = result.observation_test
    if not test.tested:
        return []
    largest = f"{np.nanmax(np.abs(result.observations.w)):,.2f}"
    if test.passed:
        text = f"the largest |w| of {test.tested:,} is {largest}; the limit is {test.w_limit:.2f}"
    else:
        text = f"{test.suspects:,} of {test.tested:,} with |w| over {test.w_limit:.2f}"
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
    return [Finding(CAUTION, "Fixed points", f"strain at {names}, which the observations explain")]


def tolerance_words(result: Result, kind: str) -> str:
    settings = result.network.settings
    name, size, _ = Units.of(settings).small_unit()
    if kind == "point" or (rule := settings.relative_tolerance) is None:
        return f"{(settings.point_tolerance or 0) / size:.4g} {name}"
    words = f"{rule.constant / size:.4g} {name} + {rule.proportional / PPM:.4g} ppm"
    words += " in quadrature" * rule.quadrature
    return f"{words} ({rule.preset.upper()})" if rule.preset else words


def _tolerance_findings(result: Result, units: Units) -> list[Finding]:
    findings = []
    for test in result.tolerances:
        title, noun = (
            ("Point tolerance", "point") if test.kind == "point" else ("Relative 95%", "line")
        )
        if not len(test.value):
            findings.append(Finding(CAUTION, title, f"there is no {noun} to apply it to"))
            continue
        worst, count = test.worst_first[0], counted(len(test.value), noun)
        text = f"{count} within" if test.passed else f"{test.failed.sum():,} of {count} beyond"
        names = " to ".join(result.network.points.named(test.points[worst]))
        value = test.value[worst]
        size = units.small_with_unit(value) if np.isfinite(value) else "not adjusted"
        text += f" {tolerance_words(result, test.kind)}; worst {names}, {size}"
        findings.append(Finding(PASS if test.passed else FAIL, title, text))
    return findings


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


def _cause_advice(result: Result, units: Units) -> list[str]:
    remaining, advice = _factor_without(result), []
    if result.slips:
        advice.append("Correct the slip and adjust again: it can make good observations look bad.")
    if result.overreach:
        advice.append(
            "So little is left to test that wrong coordinates would fit too, and the rejected"
            " observations may be the good ones. Look for one cause, such as exchanged names or a"
            " wrong unit; `adjust check` lists the misclosures."
        )
    if result.slips:
        # Beside a slip, only a fixed point that would explain everything is worth naming.
        rival = result.diagnosis and result.diagnosis.fixed_points and remaining < GROSS_FACTOR
        return advice + (_diagnosis_advice(result, units) if rival else [])
    if not _explains_little(result):
        return advice + _diagnosis_advice(result, units)
    return [
        *advice,
        f"Without the likeliest single error, the variance factor would still be about"
        f" {significant(remaining)}. Look for one cause, such as a wrong unit, exchanged names or"
        " wrong control, or for several blunders; `adjust check` lists the misclosures.",
    ]


def _reducing_words(result: Result, row: int) -> str:
    """In a plane network, an error in a zenith angle shows in the distance that it reduced."""
    table = result.network.observations
    if table.kind[row] != Kind.SLOPE_DISTANCE or not _served(result):
        return ""
    angles, ends = table.rows_of(Kind.ZENITH_ANGLE), (table.start[row], table.end[row])
    for (station, target), doubt in ((ends, ""), (ends[::-1], "may have ")):
        own = angles[(table.start[angles] == station) & (table.end[angles] == target)]
        if len(own):
            names = listing([place(result.network, angle) for angle in own.tolist()], 2)
            return f" Check also the {names}, which {doubt}made it horizontal."
    return " Check also the heights that made it horizontal."


def _diagnosis_advice(result: Result, units: Units) -> list[str]:
    diagnosis, network = result.diagnosis, result.network
    if diagnosis is None:
        return []
    actions = []
    for point in diagnosis.fixed_points[:MOST_NAMED]:
        shift = zip(AXIS_NAMES, result.control.shift[point].tolist(), strict=True)
        parts = [f"{axis} {error_size(units, size)}" for axis, size in shift if np.isfinite(size)]
        name = result.control.names[point]
        actions.append(f"Check fixed point {name}: the observations move it by {', '.join(parts)}.")
    for position in diagnosis.observations[:MOST_NAMED]:
        row = result.observations.rows[position]
        error = result.observations.estimated_error[position]
        size = error_size(units, error, bool(network.observations.angular[row]))
        text = f"Measure again the {place(network, row)}: it seems off by {size}."
        actions.append(text + _reducing_words(result, row))
    if (count := len(diagnosis.fixed_points) + len(diagnosis.observations)) > 1:
        actions.append(
            f"These {count:,} cannot be told apart: an error in any one would look alike."
        )
    freedom = result.summary.redundancy - diagnosis.freedom
    if freedom > 0 and result.observation_test.suspects > len(diagnosis.observations):
        factor = significant(_factor_without(result))
        sequel = "`--snoop` looks for more." if diagnosis.observations else "Correct it or free it."
        actions.append(
            f"One error makes its neighbours suspect too. Without it, the variance factor would be"
            f" about {factor}. {sequel}"
        )
    return actions


def _blunder_advice(result: Result, units: Units) -> list[str]:
    network, advice = result.network, []
    for blunder in result.blunders[:MOST_NAMED]:
        size = error_size(units, blunder.error, bool(network.observations.angular[blunder.row]))
        done = "Weighted down" if blunder.weight else "Removed"
        text = f"{done} the {place(network, blunder.row)}: it is off by {size}."
        if rivals := blunder.doubt(network):
            text += f" It cannot be told apart from {rivals}."
        advice.append(text + _reducing_words(result, blunder.row))
    if len(result.blunders) > MOST_NAMED:
        advice.append(f"The table of blunders has {len(result.blunders) - MOST_NAMED:,} more.")
    return advice


def _scatter_advice(result: Result) -> list[str]:
    test, factor = result.global_test, result.summary.variance_factor
    if test is None or factor is None:
        return ["Measure more lines or angles: without redundancy, no blunder can show."]
    if test.passed and result.observation_test.passed:
        return []
    table = result.network.observations
    if test.outcome == "too_high" and (table.readings > 1).any() and not table.has_setup_errors:
        return [
            "Repeats do not reduce the errors of a set-up, and the file gives none."
            " Give `centring`, `instrument_height` and `target_height` under `sigmas`."
        ]
    lead = "No single observation stands out. " * (test.outcome != "too_low")
    return [
        f"{lead}The scatter is {significant(factor**0.5)} times what the sigmas say;"
        " `--variance-components` estimates them anew."
    ]
