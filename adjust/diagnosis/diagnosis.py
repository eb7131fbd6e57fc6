"""What is said about a misfit: its causes, or that the data do not show them."""

from dataclasses import dataclass

import numpy as np

from adjust.arrays import Floats
from adjust.diagnosis.causes.cause import Cause
from adjust.diagnosis.causes.points import ANOTHER_MARK, SecondMark, Shift
from adjust.diagnosis.causes.systematic import WrongHeight
from adjust.diagnosis.causes.whole_file import SetupErrors, settings_slips
from adjust.diagnosis.closing import closing
from adjust.diagnosis.fit import Fit
from adjust.diagnosis.inquiry import GROSS_FACTOR, Explanation, Inquiry
from adjust.diagnosis.trials import Trial, adjusted, at_start
from adjust.errors import Notice
from adjust.network import Network

MOST_ERRORS = 4  # with more, there are many
REJECTED = 1e-3  # what a cause leaves must not be less likely than this
DWARFS = 100.0  # times all that is left: such an error is named whatever the rest is
STANDS_OUT = 4.0  # times its limit, against the scatter of the rest, where that is too wide

ONE, SEVERAL, MANY, SCATTER, UNEXPLAINED = "one", "several", "many", "scatter", "unexplained"


@dataclass(frozen=True)
class NamedCause:
    """In metres and radians. An estimate of several numbers is their length."""

    kind: str
    points: tuple[str, ...]
    rows: tuple[int, ...]  # of the network's observations; none where it concerns them all
    estimate: float | None
    sigma: float | None
    shift: tuple[float, ...] | None  # east, north and height, of a point
    error: int  # causes with one number are rivals; others act together
    is_slip: bool  # a mistake in the file, and far from faint
    is_removable: bool
    advice: str
    check: str  # the measurement that would test it, and not its rivals

    @classmethod
    def of(
        cls,
        cause: Cause,
        network: Network,
        size: Floats,
        root: Floats,
        error: int,
        is_clear: bool = True,
    ) -> "NamedCause":
        table, kind, is_slip = network.observations, cause.kind, cause.is_slip
        estimate = sigma = None
        if len(size) and (length := float(np.linalg.norm(size))) > 0:
            one_row = kind == "observation" and len(size) == 1
            estimate = (
                float(size[0] * (table.sense[cause.rows[0]] if one_row else 1))
                if len(size) == 1
                else length
            )
            sigma = float(np.linalg.norm(size @ root)) / length
        if isinstance(cause, SecondMark):
            is_slip = abs(estimate or 0) > ANOTHER_MARK
            kind = kind if is_slip else "centring"
        elif isinstance(cause, WrongHeight) and cause.is_antenna(network):
            kind = "instrument_height"
        return cls(
            kind,
            tuple(name.rstrip() for name in network.points.named(cause.points)),
            cause.rows,
            estimate,
            sigma,
            tuple(cause.shift(size).tolist()) if isinstance(cause, Shift) else None,
            error,
            is_slip and is_clear,
            cause.is_removable(network),
            cause.advice(network, size),
            cause.check(network),
        )


@dataclass(frozen=True)
class Diagnosis:
    """It is false where no cause is named."""

    # That may hold the first error: positions in `Result.observations`.
    observations: tuple[int, ...]
    fixed_points: tuple[int, ...]  # likewise: positions in `Result.control`
    square_sum_without: float  # the weighted square sum that the causes would leave
    freedom: int  # the redundancy that they would take
    causes: tuple[NamedCause, ...] = ()  # for each error the best, then all that fit about as well
    outcome: str = ONE
    leaves_scatter: bool = False  # the rest still scatters more than its sigmas allow
    hint: str = ""  # sigmas that the file lacks, and that would explain the scatter

    def __bool__(self) -> bool:
        return bool(self.causes)

    @classmethod
    def of(cls, explanation: Explanation) -> "Diagnosis":
        found, rest, hint = explanation.errors, explanation.rest, ""
        errors = _sure(explanation)
        if errors and isinstance(first := errors[0][0].cause, SetupErrors):
            # Wider sigmas fit almost anything, so they are no more than a suggestion.
            hint, errors = first.text, errors[len(errors[0]) == 1 :]
        unnamed = [trials[0] for trials in found if trials not in errors]
        left = (
            rest.square_sum + sum(one.gain for one in unnamed)
            if errors
            else explanation.first.square_sum
        )
        outcome = (
            MANY if explanation.is_cut_short and not unnamed else SEVERAL if errors[1:] else ONE
        )
        if not errors:
            outcome = UNEXPLAINED if (found or rest.factor > GROSS_FACTOR) and not hint else SCATTER
        causes = tuple(
            NamedCause.of(
                one.cause,
                one.before.network,
                one.size,
                one.root,
                number,
                outcome != MANY and one.is_significant(STANDS_OUT),
            )
            for number, trials in enumerate(errors)
            for one in trials
        )
        freedom = sum(trials[0].freedom for trials in errors)
        return cls(
            (), (), left, freedom, causes, outcome, bool(unnamed) or not _is_explained(rest), hint
        )

    @property
    def errors(self) -> list[list[NamedCause]]:
        numbers = dict.fromkeys(cause.error for cause in self.causes)
        return [[cause for cause in self.causes if cause.error == number] for number in numbers]

    @property
    def slips(self) -> list[Notice]:
        """For the errors that nothing but a slip in the file explains."""
        return [
            Notice(advice_on(rivals), True, True)
            for rivals in self.errors
            if all(one.is_slip for one in rivals)
        ]


def _is_explained(rest: Fit) -> bool:
    return rest.is_within(REJECTED) and not rest.is_gross


def _sure(explanation: Explanation) -> list[list[Trial]]:
    """The errors to name. What is no cause of ours may look like one, or a few, in part."""
    errors, rest = explanation.errors, explanation.rest
    network = explanation.first.network
    if explanation.is_cut_short and (not rest.is_gross or errors[0][0].cause.is_removable(network)):
        return errors
    sure, later = list[list[Trial]](), rest.square_sum
    for trials in reversed(errors):
        best = trials[0]
        if _is_explained(rest):
            stands = not any(_may_be_one(best, other) for other, *_ in errors if other is not best)
        else:
            is_even = rest.factor < min(2 * rest.usual_square(best.cause.rows), GROSS_FACTOR)
            stands = is_even and best.cause.surprise(best.size, 0.0) <= 1
            stands &= best.is_significant(STANDS_OUT * later / max(rest.redundancy, 1))
        # A slip has no free number with which to imitate another cause.
        if (
            stands
            or (best.closes and not rest.is_gross)
            or best.gain
            > (DWARFS if best.freedom or rest.factor > GROSS_FACTOR else STANDS_OUT) * later
        ):
            sure.insert(0, trials)
        else:
            later += best.gain
    return sure


def _may_be_one(one: Trial, other: Trial) -> bool:
    """At one place, and one of them faint."""
    faint = [trial for trial in (one, other) if not trial.is_significant(STANDS_OUT)]
    together = set(one.cause.points) & set(other.cause.points)
    return any(together or not trial.cause.points for trial in faint)


def diagnosis_of(network: Network, source: Network, solvable: bool = True) -> Diagnosis:
    """Of a network that may have no solution as it stands."""
    if fit := (adjusted(network) if solvable else None) or at_start(network):
        return Diagnosis.of(Inquiry(source, len(network.observations)).explain(fit, MOST_ERRORS))
    causes = [
        NamedCause.of(cause, network, np.zeros(0), np.zeros(0), 0)
        for cause in closing(settings_slips(network, source), network, 3)
        if (fit := adjusted(cause.corrected(network)))
        and fit.factor < GROSS_FACTOR
        and not fit.lost
    ]
    return Diagnosis((), (), 0.0, 0, tuple(causes))


def advice_on(rivals: list[NamedCause]) -> str:
    return " Or else: ".join(one.advice for one in rivals[:MOST_ERRORS])
