"""From a network to a problem: reduce, find starting coordinates, set aside what is not held."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from adjust.arrays import Bools, Floats
from adjust.errors import InputError, NoSolutionError, Notice, listing
from adjust.network import Kind, Network
from adjust.network.exclusions import HARMLESS
from adjust.problem import determinacy, misfits, requirements, weakness
from adjust.problem.datum import choose_datum
from adjust.problem.left_out import LeftOut, explain_loose, explain_unplaced
from adjust.problem.model import Model
from adjust.problem.problem import Problem, reduced
from adjust.progress import announce
from adjust.sparse import NotPositiveDefiniteError

MOST_WARNINGS = 20
HEIGHTS_ALONE = "For trigonometric levelling, which needs no positions, write dimension: 1."


def prepare(
    network: Network,
    *,
    exclude: Mapping[int, str] | None = None,
    coordinates: Floats | None = None,
    planned: bool = False,
) -> Problem:
    """Make a network ready to be adjusted, or with `planned` to have its errors predicted.

    `exclude` gives rows to leave out, with reasons. `coordinates` replace the file's as the start.
    """
    return Preparation(network, exclude, coordinates, planned).problem()


class Preparation:
    """Leaving observations out can loosen other points, so the steps repeat until all holds."""

    def __init__(
        self,
        source: Network,
        exclude: Mapping[int, str] | None = None,
        coordinates: Floats | None = None,
        planned: bool = False,
    ) -> None:
        announce("preparing")
        requirements.require_observations(source)
        self._asked = requirements.not_to_be_used(source, planned) | dict(exclude or {})
        if not planned:
            requirements.require_values(source, self._asked)
        self.parameters, self.planned = source.settings.parameters, planned
        self.source = source.with_settings(parameters=()) if self.parameters else source
        self.excluded = dict(self._asked)
        self.left_out: list[LeftOut] = []
        self.notices: list[Notice] = []
        given = source.points.coordinates
        self.coordinates = np.array(given if coordinates is None else coordinates)
        self.coordinates = np.where(np.isnan(self.coordinates), given, self.coordinates)
        if source.settings.crs and np.isnan(self.coordinates[:, 0]).all():
            # Nothing can be reduced without a position.
            self.coordinates = source.observations.filled_in(self.coordinates)
        self.start_is_doubtful = False
        self.start_was_given = coordinates is not None
        self._trust_start = planned or self.start_was_given
        self._reduce()
        self._rebuild()
        ruled_out = requirements.ruled_out(self.model)
        self._exclude({int(self.rows[row]): reason for row, reason in ruled_out.items()})
        self._report_unused()

    @property
    def remarks(self) -> tuple[Notice, ...]:
        return (*self.notices, *self._exclusion_notices())

    @property
    def reduction_notices(self) -> tuple[Notice, ...]:
        return self.reduction.notices if self.reduction else ()

    def problem(self) -> Problem:
        return self._of_geometry().with_parameters(self.parameters)

    def _of_geometry(self) -> Problem:
        self.start()
        while True:
            state = self.model.state(self.coordinates)
            problem = Problem(
                self.source,
                self.model.network,
                self.rows,
                dict(sorted(self.excluded.items())),
                tuple(self.left_out),
                self.coordinates,
                self.model,
                choose_datum(self.model, state),
                self.reduction,
                self.remarks,
                self.start_is_doubtful,
            )
            try:
                if not determinacy.looks_singular(problem.cofactors):
                    return problem
                stuck = None
            except NotPositiveDefiniteError as error:
                stuck = self.model.point_of_unknown[
                    min(error.unknown, self.model.unknown_count - 1)
                ]
            if self._leave_out_loose(state):
                continue
            if stuck is None:
                notices = determinacy.rounding_notices(problem.cofactors)
                return replace(problem, remarks=(*problem.remarks, *notices))
            name = self.source.points.names[stuck]
            raise NoSolutionError(
                f"the normal equations cannot be solved at {name}, though the geometry holds\n"
                "  The sigmas there differ too widely: raise the smallest, or fix the points.",
                [name],
            )

    def start(self) -> None:
        """Give every coordinate in use a value, or leave its point out."""
        if self._missing().any():
            announce("starting coordinates")
            self._follow_baselines()
            self._find_start()
            self._reduce_again()
        if not self._trust_start:
            self._trust_start = True
            self._repair_start()
        self._refuse_coincident()

    def leave_out(self, loose: Bools, explained: Sequence[LeftOut] | None = None) -> None:
        """Exclude the observations of the marked coordinates."""
        explained = explained or explain_loose(self.model, loose)
        reason_of = {point: part.reason for part in explained for point in part.points}
        table = self.model.network.observations
        reasons = {}
        for row in np.flatnonzero(self.model.rows_touching(loose)).tolist():
            ends = (table.end[row], table.start[row], table.at[row])
            reasons[int(self.rows[row])] = next(reason_of[end] for end in ends if end in reason_of)
        self.left_out += explained
        self._exclude(reasons)

    def _reduce(self) -> None:
        self.network, self.reduction = reduced(self.source, self.coordinates)
        if self.reduction:
            self.excluded = self.reduction.unusable | self.excluded

    def _reduce_again(self) -> None:
        if self.reduction:
            self._reduce()
            self._rebuild()

    def _rebuild(self) -> None:
        kept = np.ones(len(self.network.observations), bool)
        kept[list(self.excluded)] = False
        self.rows = np.flatnonzero(kept)
        table = self.network.observations
        self.model = Model(
            self.network.with_observations(table if kept.all() else table.take(self.rows))
        )
        if not len(self.rows) or (self.left_out and not self.model.coordinate_count):
            reasons = [part.reason for part in self.left_out] or list(self.excluded.values())
            lines = "".join(
                f"\n  {reason}" for reason in list(dict.fromkeys(reasons))[:MOST_WARNINGS]
            )
            lines += f"\n  {HEIGHTS_ALONE}" * self._has_heights_alone()
            points = sorted({point for part in self.left_out for point in part.points})
            raise NoSolutionError(
                f"no point can be adjusted{lines}", self.source.points.named(points)
            )

    def _exclude(self, reasons: dict[int, str]) -> None:
        if reasons:
            self.excluded.update(reasons)
            self._rebuild()

    def _has_heights_alone(self) -> bool:
        """Whether the points that are left out lack only the directions that would place them."""
        table = self.source.observations
        lost = table.kind[np.array(list(self.excluded), int)]
        return (
            bool((lost == Kind.ZENITH_ANGLE).sum() > (lost == Kind.DIRECTION).sum())
            and not self.source.settings.dimension
            and bool(np.isnan(self.source.points.coordinates[:, 0]).all())
        )

    def _missing(self) -> Bools:
        return self.model.used & np.isnan(self.coordinates)

    def _follow_baselines(self) -> None:
        table = self.model.network.observations
        rows = table.baselines
        if len(rows := self.rows[rows[np.isfinite(table.value[rows])]]):
            from adjust.reductions.positions import placed_by_baselines

            known = table.filled_in(self.coordinates)
            found = placed_by_baselines(self.source, rows, known)
            self.coordinates = np.where(self.model.used, found, known)

    def _find_start(self) -> None:
        from adjust.problem.start.coordinates import starting_coordinates
        from adjust.problem.start.improvement import improved

        for thorough in (False, True):
            network = self.model.network
            measured = np.flatnonzero(np.isfinite(network.observations.value))
            if len(measured) < len(network.observations):
                network = network.with_observations(network.observations.take(measured))
            start = starting_coordinates(
                network, self.coordinates, self.model.used, thorough=thorough
            )
            self.coordinates = start.coordinates
            self.notices += start.notices
            if self.planned:
                self._require_planned_coordinates()
            # Points that are not determined wherever they lie need no start, but another remedy.
            while self._missing().any() and not thorough:
                if not self._leave_out_loose(self.model.state(self._in_general_position())):
                    break
            if not self._missing().any():
                return
            if not thorough:
                # Rough coordinates may be all that keeps a mirror choice from being settled.
                table = self.model.network.observations
                placed = table.take(np.flatnonzero(~self.model.rows_touching(self._missing())))
                self.coordinates = improved(
                    Model(network.with_observations(placed)), self.coordinates
                )
        missing = self._missing()
        self.start_is_doubtful = not start.ambiguous
        self.leave_out(missing, explain_unplaced(self.model, missing, start.ambiguous))

    def _require_planned_coordinates(self) -> None:
        """Where only linear rows depend on a coordinate, as in levelling, any value serves."""
        model = self.model
        jacobian = model.linearise(model.state(self.coordinates))[1]
        unusable = np.isnan(jacobian.sum(axis=1))
        matters = np.zeros(model.slot_count, bool)
        matters[model.column_slots[jacobian[unusable].indices]] = True
        requirements.require_coordinates(self.source, self._missing() & model.by_point(matters))
        self.coordinates[self._missing()] = 0.0

    def _in_general_position(self) -> Floats:
        known = np.ma.masked_where(~self.model.used | self._missing(), self.coordinates)
        size = max(float(known.std(axis=0).filled(0).max()), 100.0)
        scattered = np.random.default_rng(0).normal(known.mean(axis=0).filled(0), size, known.shape)
        return np.where(self._missing(), scattered, self.coordinates)

    def _leave_out_loose(self, state: Floats) -> bool:
        loose = determinacy.loose_coordinates(self.model, state)
        if loose[self.model.unknown_of >= 0].all():
            # Without the points that are loose by themselves, the cause may show as a datum fault.
            alone = weakness.strengths(self.model, state)[0] < weakness.NO_STRENGTH
            if alone.any() and 2 * alone.sum() < loose.any(axis=1).sum():
                loose &= alone[:, None]
        if loose.any():
            self.leave_out(loose)
        return bool(loose.any())

    def _repair_start(self) -> None:
        def doubtful(coordinates: Floats) -> Bools:
            gross = misfits.relative_misclosures(self.model, coordinates) > misfits.GROSS
            return gross | misfits.coincident(self.model, coordinates)

        if np.isnan(self.source.points.coordinates[self.model.unknown_of >= 0]).all():
            return
        before = doubtful(self.coordinates)
        repair = misfits.restarted(self.model, self.coordinates, before) if before.any() else None
        if repair and 2 * doubtful(repair[0]).sum() <= before.sum():
            self.coordinates, self.start_is_doubtful = repair[0], True
            self.notices.append(repair[1])
            self._reduce_again()

    def _refuse_coincident(self) -> None:
        network = self.model.network
        faults = [
            network.fault(
                network.observations,
                row,
                f"the {network.describe(row)} joins points whose coordinates coincide",
                "Correct their coordinates, or leave those of a new point empty.",
            )
            for row in np.flatnonzero(misfits.coincident(self.model, self.coordinates))[
                : requirements.MOST_FAULTS
            ]
        ]
        if faults:
            raise InputError(*faults)

    def _report_unused(self) -> None:
        points, table = self.source.points, self.source.observations
        named = np.zeros(len(points) + 1, bool)
        named[table.at] = named[table.start] = named[table.end] = True
        unused = np.flatnonzero(~named[:-1] & ~points.fixed.any(axis=1))
        if len(unused):
            they = "it is" if len(unused) == 1 else "they are"
            text = f"No observation names {listing(points.named(unused))}, so {they} not adjusted."
            self.notices.append(Notice(text, warning=True))

    def _exclusion_notices(self) -> list[Notice]:
        """One for each reason that the caller did not give."""
        counts = Counter(reason for row, reason in self.excluded.items() if row not in self._asked)
        notices = [
            Notice(
                f"{count:,} observation{'s' * (count > 1)} left out: {reason}.",
                reason not in HARMLESS,
            )
            for reason, count in counts.items()
        ]
        points = self.source.points
        given = [
            p
            for part in self.left_out
            for p in part.points
            if not np.isnan(points.coordinates[p]).all()
        ]
        if given and not (points.fixed.any() or points.datum.any()):
            text = (
                f"No point is fixed. Give control, such as {points.names[given[0]]}, fixed: true."
            )
            notices.insert(0, Notice(text, warning=True))
        if self.left_out and self._has_heights_alone():
            notices.append(Notice(HEIGHTS_ALONE, warning=True))
        if len(notices) > MOST_WARNINGS:
            text = f"The JSON lists {len(notices) - MOST_WARNINGS:,} more reasons for leaving out."
            notices[MOST_WARNINGS:] = [Notice(text, warning=True)]
        return notices
