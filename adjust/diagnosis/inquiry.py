"""The search for the few causes that explain a misfit best."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from itertools import islice

import numpy as np

from adjust.arrays import ascending
from adjust.diagnosis.candidates import LARGE, ROUNDING, Candidates, of_lost_rows
from adjust.diagnosis.causes.cause import Cause
from adjust.diagnosis.causes.observations import Blunder
from adjust.diagnosis.causes.points import SecondMark
from adjust.diagnosis.causes.whole_file import other_north, settings_slips, setup_errors
from adjust.diagnosis.closing import closing
from adjust.diagnosis.fit import KIND_KNOWN, Fit
from adjust.diagnosis.trials import (
    Trial,
    adjusted,
    at_start,
    exact_trial,
    linear_trials,
    of_one_row,
)
from adjust.network import Kind, Network
from adjust.network.risk import TIE
from adjust.progress import announce

# A corrected network is adjusted for as many causes at once as fit into this many rows.
EFFORT, MOST_ADJUSTED = 100_000, 16
FEW_ROWS = 80  # up to here, each row of a bent network is tried
# A square sum from linearising is harmless below this, or below its square times the next w².
HARMLESS_DOUBT = 0.01
AS_WELL = 2.0  # in the square sum: causes with equal freedom fit alike, whatever the odds
# Odds of 1.005 to 1. A cost is what is left of a square sum, and carries that sum's rounding.
SAME_COST = 0.01
SHARED = 0.5  # of its gain, which a rival must lose to the best: else it is another error
DECISIVE = 0.3  # of the gaps at the start: a setting that leaves less is taken first
WIDESPREAD = 10.0**2  # a median w² from which a setting may be wrong
GROSS_FACTOR = 25.0  # five times the sigmas: more than hopeful sigmas explain
MOST_REVISED = 4  # causes that are each tested again, with the others allowed for


@dataclass(frozen=True, eq=False)
class Explanation:
    """For each error, the trials that fit it, best first; and what all of them leave."""

    errors: list[list[Trial]]
    first: Fit
    rest: Fit
    is_cut_short: bool


class Inquiry:
    def __init__(self, source: Network, given: int) -> None:
        """`source` has the readings. Rows from `given` on are loosened control."""
        self.source, self.given = source, given

    def explain(self, first: Fit, most: int) -> Explanation:
        """Take the best cause, allow for it, and go on. Keep as many as are worth their cost."""
        steps: list[list[Trial]] = []
        fit, charges, least, kept, standing = first, 0.0, first.cost, 0, True
        while len(steps) < most and not (steps and _is_clean(fit)):
            announce("diagnosing", str(len(steps) + 1))
            if not (trials := self.ranked(fit, not steps)):
                break
            steps.append(trials)
            best = trials[0]
            fit, charges = best.after, charges + best.charge
            # Many blunders raise the square sum like sigmas that are too small, but not the median.
            standing &= best.is_significant(fit.usual_square(best.cause.rows))
            if standing or fit.cost + charges < least:
                least, kept = min(least, fit.cost + charges), len(steps)
            elif best.adjusted and len(steps) > kept + 1:
                break
        errors, rest = self._revised(first, steps[:kept])
        return Explanation(errors, first, rest, kept == most)

    def _revised(self, first: Fit, steps: list[list[Trial]]) -> tuple[list[list[Trial]], Fit]:
        """Each was chosen while the later ones were still at large, which blurs their ranking."""
        rest = steps[-1][0].after if steps else first
        errors, exact = list(map(_tied, steps)), any(trials[0].adjusted for trials in steps)
        for number, (best, *rivals) in enumerate(errors[:-1]):
            is_sure = not rivals and (len(steps) > MOST_REVISED or isinstance(best.cause, Blunder))
            if is_sure or not best.freedom or rest.is_gross:
                continue
            others = [own[0].cause for own in errors if own and own[0] is not best]
            if fit := _allowing_for(others, first, exact):
                errors[number] = _tied(trials) if (trials := self.ranked(fit, False)) else []
                rest = errors[number][0].after if errors[number] else fit
        return list(filter(None, errors)), rest

    def _linear(self, fit: Fit) -> list[Trial]:
        candidates = Candidates(fit, self.given)
        worst = candidates.worst[fit.squares[candidates.worst] > fit.squares.max() / 4]
        trials = [
            of_one_row(candidates.blunder(worst[[k]]), fit, worst[k]) for k in range(len(worst))
        ]
        least = fit.squares.max() / 2 if len(fit.pulls) > LARGE else 0.0
        return _cheapest_first([*trials, *linear_trials(candidates.with_columns(), fit, least)])

    def ranked(self, fit: Fit, is_first: bool) -> list[Trial]:
        """Best first; empty unless one is significant."""
        most = min(max(EFFORT // len(fit.pulls), 1), MOST_ADJUSTED)
        linear = self._linear(fit) if fit.redundancy else []
        trials = _exact([*of_lost_rows(fit), *self._of_settings(fit, is_first)], fit)
        trials += self._slips_of_the_file(fit) if is_first else []
        if any(one.closes for one in trials) and not any(map(_explains, trials)):
            # Beside a gross blunder, the square sum says nothing until that is found too.
            return _by_cost([one for one in trials if one.closes])
        if not (fit.is_gross or (linear and _is_bent(linear[0]))):
            trials += linear
        elif not any(_explains(one) for one in trials):
            trials += _verified(linear, most)
            # Several free numbers, or little redundancy, can explain a bent network wrongly.
            is_sure = fit.redundancy > KIND_KNOWN and any(
                _explains(one) and one.freedom < 2 for one in trials
            )
            if fit.is_gross and not is_sure:
                tried = {one.cause for one in trials}
                trials += _exact(
                    [one for one in self._from_the_start(fit, trials, most) if one not in tried],
                    fit,
                    linear,
                )
        trials = _cheapest_first(trials)
        slips = dict.fromkeys(
            slip
            for one in trials[:most]
            if one.cost < trials[0].cost + 2 * TIE and one.is_significant()
            for slip in one.cause.refinements(fit, one.after, one.size)
        )
        tried = {one.cause for one in trials}
        return _by_cost(
            trials + _exact([one for one in slips if one not in tried][: 2 * most], fit, linear)
        )

    def _of_settings(self, fit: Fit, is_first: bool) -> Iterator[Cause]:
        azimuths = fit.geometry.problem.network.observations.rows_of(Kind.AZIMUTH)
        if fit.squares[azimuths].max(initial=0) > TIE:
            yield from other_north(fit.network)
        if is_first and not fit.is_gross and len(fit.pulls) <= LARGE:
            yield from setup_errors(fit)

    def _slips_of_the_file(self, fit: Fit) -> list[Trial]:
        if not _may_be_a_setting(fit):
            return []
        shares = closing(settings_slips(fit.network, self.source), fit.network, 3)
        if fit.factor < GROSS_FACTOR:  # the observations agree, so only the start is in doubt
            shares = {cause: share for cause, share in shares.items() if share < DECISIVE}
        return [replace(one, closes=shares[one.cause] < DECISIVE) for one in _exact(shares, fit)]

    def _from_the_start(self, fit: Fit, found: list[Trial], most: int) -> list[Cause]:
        """A gross error bends the adjustment, and shows better at the starting coordinates."""
        start, solved = at_start(fit.network) or fit, [one.cause for one in found if _explains(one)]
        candidates, causes = Candidates(start, self.given), list[Cause]()
        for cause in (cause for cause in solved if len(cause.rows) <= most // 4):
            causes += [candidates.blunder(one[None]) for one in cause.positions(start.geometry)]
        if not solved:
            causes += [one.cause for one in self._linear(start)[: most // 4 + 1]]
        wholesale = (
            [] if solved else list(islice(candidates.every_setup(), FEW_ROWS // 2 * (most > 8)))
        )
        if len(start.pulls) <= FEW_ROWS:
            wholesale += [*candidates.every_measurement(), *candidates.fixed_points()]
        return list(
            dict.fromkeys([*causes, *(closing(wholesale, fit.network, most) if wholesale else ())])
        )


def _exact(causes: Iterable[Cause], fit: Fit, linear: Iterable[Trial] = ()) -> list[Trial]:
    known = {trial.cause: trial for trial in linear}
    return [trial for cause in causes if (trial := exact_trial(cause, fit, known.get(cause)))]


def _verified(linear: list[Trial], most: int) -> list[Trial]:
    """Those that linearising may have put behind, until one explains all; then its rivals."""
    trials: list[Trial] = []
    if not linear:
        return trials
    near = (math.sqrt(linear[0].left) + 3 * math.sqrt(linear[0].after.doubt) + 3) ** 2
    failures = most // 3 + 1
    for one in linear:
        if one.left < near and len(trials) < most:
            found = _exact([one.cause], one.before, [one])
            trials += found
            if found and _explains(found[0]):
                near, failures = min(near, 2 * one.left + 4 * TIE), most
            elif not (failures := failures - 1):
                break
    return trials


def _allowing_for(causes: list[Cause], fit: Fit, exact: bool) -> Fit | None:
    if exact:
        return adjusted(
            reduce(lambda network, cause: cause.corrected(network), causes, fit.network)
        )
    for cause in causes:
        fit = next((trial.after for trial in linear_trials([cause], fit)), fit)
    return fit


def _explains(trial: Trial) -> bool:
    return trial.after.factor < GROSS_FACTOR and not trial.after.lost


def _cheapest_first(trials: list[Trial]) -> list[Trial]:
    """Rounding must not choose among equals: it differs from one machine to the next."""
    costs = np.array([one.cost for one in trials])
    return [trials[k] for k in ascending(costs, ROUNDING, SAME_COST).tolist()]


def _by_cost(trials: list[Trial]) -> list[Trial]:
    trials = _cheapest_first(trials)
    best = next((trial for trial in trials[:MOST_ADJUSTED] if trial.is_significant()), None)
    return [best, *(trial for trial in trials if trial is not best)] if best else []


def _may_be_a_setting(fit: Fit) -> bool:
    widespread = fit.squares.any() and np.median(fit.squares[fit.squares > 0]) > WIDESPREAD
    small = len(fit.pulls) <= LARGE and (fit.is_gross or fit.factor > WIDESPREAD**2)
    return bool(widespread or small or fit.geometry.problem.start_is_doubtful)


def _is_bent(trial: Trial) -> bool:
    if not trial.is_significant():
        return False
    after = trial.after
    return after.doubt > HARMLESS_DOUBT * max(1.0, HARMLESS_DOUBT * after.squares.max())


def _is_clean(fit: Fit) -> bool:
    tail = (1 - fit.network.settings.confidence) / 2
    return fit.squares.max() < fit.limit and fit.is_within(tail) and not fit.lost


def _tied(trials: list[Trial]) -> list[Trial]:
    """The best, and those that fit about as well."""
    best, named = trials[0], [trials[0]]
    usual = max(best.after.factor, 1.0)
    for one in trials[1:]:
        as_well = 0 < one.freedom == best.freedom and one.left < best.left + AS_WELL * usual
        # Some share of a point's rows can always imitate one of them.
        if (
            isinstance(one.cause, SecondMark)
            and one.freedom == 1
            and isinstance(best.cause, Blunder)
        ):
            continue
        repeats = any(_says_the_same(one.cause, other.cause) for other in named)
        if (as_well or one.cost < best.cost + TIE) and not repeats and _is_rival(one, best):
            named.append(one)
    return named


def _says_the_same(one: Cause, other: Cause) -> bool:
    rows, others = set(one.rows), set(other.rows)
    if one.kind != other.kind:
        mark, pointing = (one, other) if isinstance(one, SecondMark) else (other, one)
        is_pointing = isinstance(pointing, Blunder) and len(pointing.rows) > 1
        return (
            isinstance(mark, SecondMark) and is_pointing and mark.points[0] == pointing.points[-1]
        )
    nested = rows <= others or rows >= others or (one.kind == "name" and len(one.points) == 1)
    return nested and set(one.points) == set(other.points)


def _is_rival(trial: Trial, best: Trial) -> bool:
    if trial.gain < SHARED * best.gain and best.gain > 4 * TIE:
        return False
    if trial.adjusted or best.adjusted or best.left < SHARED * trial.gain:
        return True
    left = next((one.gain for one in linear_trials([trial.cause], best.after)), 0.0)
    return left < SHARED * trial.gain
