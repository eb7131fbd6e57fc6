"""What moved, in words."""

import numpy as np

from adjust.arrays import Bools, Floats
from adjust.deformation.comparison import Comparison
from adjust.deformation.epochs import Epoch
from adjust.deformation.monitoring import LEVELS, Monitoring
from adjust.errors import listing
from adjust.network.display import Units, counted, significant
from adjust.network.network import AXIS_NAMES
from adjust.report.run.verdict import run_verdict
from adjust.report.shared.verdict import ASIDE, CAUTION, FAIL, MOST_NAMED, PASS, Finding, Verdict


def comparison_verdict(found: Monitoring) -> Verdict:
    overall, units = found.overall, Units.of(found.network.settings)
    findings, advice = [_movement(found, one, units) for one in found.latest], []
    findings += [
        *_limit_findings(found, units),
        *_stability(found),
        *_doubts(overall),
        *_gaps(found),
    ]
    of_epochs = [one for epoch in found.epochs for one in _epoch_findings(epoch)]
    findings += of_epochs or [Finding(PASS, "Epochs", "each passes its own tests")]
    for epoch in found.epochs:
        if not epoch.is_sound and epoch.result.global_test:
            verdict = run_verdict(epoch.result)
            advice += [f"{epoch.name}: {line}" for line in verdict.advice[:1] or [verdict.headline]]
    if overall.block:
        names = _named(overall, overall.points.in_block)
        advice.append(f"{names} moved as one block, by {_shift_words(overall.block[0], units)}.")
    if overall.rival:
        moved = f"{listing(overall.rival[0], most=8)} moved" if overall.rival[0] else "none moved"
        what = "among the reference points, " * bool(found.choices.reference)
        how = "better" if overall.rival[1] < 0 else "nearly as well"
        advice.append(f"Another explanation fits {how}: that {what}{moved}.")
    if (
        overall.moved
        and not found.choices.reference
        and (overall.rival or not overall.stable_test.passed)
    ):
        advice.append("If some points stand on firm ground, name them with --reference.")
    return Verdict(_headline(found, units), advice, findings)


def _headline(found: Monitoring, units: Units) -> str:
    overall, points = found.overall, found.overall.points
    if broken := [one for one in found.latest if not one.is_congruent]:
        since = broken[0].earlier.name
        return f"The stable points have changed since {since}, so the shifts cannot be trusted."
    doubt = "" if found.is_certain else " But an epoch has a fault, so that is not certain."
    if unsettled := [name for one in found.latest for name in one.unsettled]:
        doubt += f" {listing(list(dict.fromkeys(unsettled)), MOST_NAMED)} may have moved far."
    level = LEVELS[max(int(found.levels(one).max()) for one in found.latest)]
    lead = f"{level.capitalize()}: " * bool(level)
    if not overall.moved:
        recent = next((one for one in found.latest if one.moved), overall)
        rest = f", but {_named(recent, recent.points.moved)} since {recent.earlier.name}" * bool(
            recent.moved
        )
        none = f"{'no' if lead else 'No'} point has moved significantly"
        return f"{lead}{none} since {overall.earlier.name}{rest}.{doubt}"
    worst = int(np.nanargmax(np.where(points.moved, points.size, np.nan)))
    size = units.small_with_unit(points.size[worst])
    if len(overall.moved) == 1:
        return f"{lead}{points.names[worst]} has moved, by {size}.{doubt}"
    count = f"{len(overall.moved):,} of {len(points.names):,} points"
    return f"{lead}{count} have moved, {points.names[worst]} the most, by {size}.{doubt}"


def _named(comparison: Comparison, chosen: Bools) -> str:
    """The largest shifts first."""
    points, rows = comparison.points, np.flatnonzero(chosen)
    return listing(
        [points.names[k] for k in rows[np.argsort(-points.size[rows])]], most=MOST_NAMED + 2
    )


def _shift_words(shift: Floats, units: Units) -> str:
    parts = zip(AXIS_NAMES, shift.tolist(), strict=True)
    unit = units.small_unit()[0]
    return ", ".join(
        f"{name} {units.small(value, False, True)} {unit}"
        for name, value in parts
        if value == value
    )


def _movement(found: Monitoring, one: Comparison, units: Units) -> Finding:
    title, points = "Movement" if one is found.overall else "Later", one.points
    span = f"from {one.earlier.name} to {one.later.name}"
    if one.moved:
        status = CAUTION if found.warning or found.alarm else FAIL
        return Finding(status, title, f"{_named(one, points.moved)}, {span}")
    if np.isnan(points.detectable).all():
        return Finding(CAUTION, title, f"too few points can be tested, {span}")
    weakest = units.small_with_unit(float(np.nanmax(points.detectable)))
    return Finding(PASS, title, f"none {span}; {weakest} would have been found at any point")


def _limit_findings(found: Monitoring, units: Units) -> list[Finding]:
    findings = []
    for level, limit in ((2, found.alarm), (1, found.warning)):
        if not limit:
            continue
        title, size = LEVELS[level].capitalize(), units.small_with_unit(limit)
        over = [one for one in found.latest if (found.levels(one) == level).any()]
        blind = found.overall.points.detectable > limit
        if over:
            text = f"{_named(over[0], found.levels(over[0]) == level)} over {size}"
            findings.append(Finding(FAIL, title, f"{text} since {over[0].earlier.name}"))
        elif blind.any():
            text = f"a shift of {size} could go unseen at {_named(found.overall, blind)}"
            findings.append(Finding(CAUTION, title, text))
        elif not findings or findings[0].status != FAIL:
            findings.append(Finding(PASS, title, f"no shift is over {size}"))
    return findings


def _gaps(found: Monitoring) -> list[Finding]:
    findings = []
    for one in (one for one in found.latest if one.elsewhere):
        apart = listing([f"{name} ({gap:.2f} m)" for name, gap in one.elsewhere.items()], 8)
        text = (
            f"taken for other places than in {one.earlier.name}: {apart}; settle it with"
            " --ignore or --keep-stations"
        )
        findings.append(Finding(FAIL if one.unsettled else CAUTION, "Stations", text))
    if missing := found.missing:
        text = f"{found.epochs[-1].name} lacks {listing(missing, MOST_NAMED)}"
        findings.append(Finding(CAUTION, "Missing", text))
    return findings


def _stability(found: Monitoring) -> list[Finding]:
    return [_shape(one) for one in found.latest if one is found.overall or not one.is_congruent]


def _shape(one: Comparison) -> Finding:
    test, count = one.stable_test, counted(len(one.stable), "point")
    if not test.freedom:
        return Finding(CAUTION, "Stable points", f"{count}, too few to check one another")
    numbers = f"χ² {significant(test.square_sum)}, against {significant(test.limit)}"
    if not one.is_congruent:
        text = f"{count} changed their shape since {one.earlier.name} ({numbers}): more of them"
        return Finding(FAIL, "Stable points", f"{text} moved, or the sigmas lack the centring")
    if test.passed:
        return Finding(PASS, "Stable points", f"{count} keep their shape: {numbers}")
    text = f"{count} do not quite keep their shape ({numbers}): small shifts, or errors of centring"
    return Finding(CAUTION, "Stable points", text)


def _doubts(one: Comparison) -> list[Finding]:
    findings, unchecked = [], one.points.unchecked & one.points.moved
    if one.rival:
        margin = (
            f"{-one.rival[1]:.1f} ahead" if one.rival[1] < 0 else f"only {one.rival[1]:.1f} behind"
        )
        findings.append(Finding(CAUTION, "Choice", f"another stable set is {margin} in χ²"))
    if unchecked.any():
        text = (
            f"nothing checks the sights to {_named(one, unchecked)}: a blunder would look the same"
        )
        findings.append(Finding(CAUTION, "Reliability", text))
    return findings


def _epoch_findings(epoch: Epoch) -> list[Finding]:
    result, findings = epoch.result, []
    if rivals := next(filter(None, (one.doubt(result.network) for one in result.blunders)), ""):
        text = (
            f"{epoch.name}: its blunder could as well be in {rivals}, and would look like a shift"
        )
        findings.append(Finding(FAIL, "Epoch", text))
    elif not epoch.is_sound:
        findings.append(Finding(FAIL, "Epoch", f"{epoch.name}: {run_verdict(result).headline}"))
    if lost := epoch.lost:
        text = f"{epoch.name}: {listing(lost, MOST_NAMED)} cannot be compared: without control,"
        findings.append(Finding(FAIL, "Left out", f"{text} no observations tie them to the rest"))
    if result.blunders:
        removed = listing(
            [f"the {result.network.locate(one.row)}" for one in result.blunders], most=3
        )
        findings.append(Finding(CAUTION, "Blunders", f"{epoch.name}: removed {removed}"))
    if epoch.variance_factor != 1:
        text = (
            f"{epoch.name}: errors enlarged {epoch.variance_factor**0.5:.2f} times, as it scatters"
        )
        findings.append(Finding(CAUTION, "Scatter", text))
    elif result.global_test is None and not result.blunders:
        findings.append(
            Finding(ASIDE, "Scatter", f"{epoch.name} has no redundancy, and is not tested")
        )
    return findings
