"""The tables of an adjustment. `most` bounds the rows of each; None shows all."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from adjust.arrays import Floats
from adjust.network import Kind
from adjust.network.display import Units, file_and_line, significant
from adjust.network.network import AXIS_NAMES
from adjust.network.units import PPM
from adjust.report.shared.tables import (
    Field,
    Fields,
    Table,
    all_or_largest,
    axes_words,
    flags,
    largest,
    numbers,
    row_points,
    words,
)
from adjust.report.shared.words import percent
from adjust.result import Result

if TYPE_CHECKING:
    from adjust.quality.components import EstimatedSigma
    from adjust.quality.relative import Lines


def point_table(result: Result, most: int | None, side_shots: bool = False) -> Table:
    points, make, confidence = result.points, Fields(result.network), result.confidence
    own = np.flatnonzero(points.side_shot == side_shots)
    rows = own[all_or_largest(points.error[own], most)]
    held, codes = result.network.points.fixed[points.index[rows]], result.network.points.codes

    def blank_zero(values: Floats) -> Floats:
        return np.where(values[rows] > 0, values[rows], np.nan)

    level, hidden = percent(confidence.level), 0 * blank_zero(points.point_error)
    height = blank_zero(points.sigma_height)
    # A rough coordinate from the file must not pass for a result.
    settled = replace(
        points,
        east=points.east + 0 * points.sigma_east,
        north=points.north + 0 * points.sigma_north,
        height=points.height + 0 * points.sigma_height,
    )
    fields = [
        *make.coordinates(settled, rows),
        make.small("σ east", points.sigma_east[rows] + hidden, detail=True),
        make.small("σ north", points.sigma_north[rows] + hidden, detail=True),
        make.small("error", blank_zero(points.point_error)),
        make.small("from control", blank_zero(points.point_error_control), detail=True),
        *make.ellipses(points.ellipse, rows, hidden),
        make.small(
            f"{level} major",
            confidence.ellipse_factor * blank_zero(points.ellipse.major),
            detail=True,
        ),
        make.small("height error", height),
        make.small(f"{level} height", confidence.interval_factor * height, detail=True),
        words("code", [codes[point] if codes else "" for point in points.index[rows].tolist()]),
        flags(
            (points.fixed[rows], "fixed"),
            (held[:, 0] & held[:, 1], "fixed in plan"),
            (held[:, 0], "fixed east"),
            (held[:, 1], "fixed north"),
            (held[:, 2], "fixed height"),
        ),
    ]
    note = "Errors are 1-sigma unless a level is given."
    if np.isfinite(hidden).any():
        note += (
            " The point error is √(σ²east + σ²north). Major, minor and azimuth describe the"
            f" standard ellipse; the {level} one is {confidence.ellipse_factor:.2f} times as large."
        )
        note = f"{note} {axes_words(result.network)}".strip()
    index = points.index[rows, None].tolist()
    if side_shots:
        note = "Each hangs on one other point. Only repeats can check it."
    key, title = ("side-shots", "Side shots") if side_shots else ("points", "Points")
    return Table(key, title, fields, len(own), "largest errors", note, index)


def datum_table(result: Result, most: int | None) -> Table:
    points, make, problem = result.points, Fields(result.network), result.solution.problem
    held = np.isin(points.index, problem.model.point_of_unknown[problem.datum.unknowns])
    own = np.flatnonzero(held & np.isfinite(points.shift).any(axis=1))
    rows = own[all_or_largest(np.nansum(points.shift[own] ** 2, axis=1), most)]
    causes = result.diagnosis.causes if result.diagnosis else ()
    suspects = {one.points[0] for one in causes if one.kind == "datum_point"}
    moved = np.array([points.names[row] in suspects for row in rows.tolist()], bool)
    shifts = zip(AXIS_NAMES, points.shift[rows].T, strict=True)
    fields = [
        make.names("point", points.index[rows]),
        *(make.small(f"shift {axis}", shift, signed=True) for axis, shift in shifts),
        flags((moved, "moved")),
    ]
    note, index = "Adjusted less given. One point that moved shifts all.", points.index[rows, None]
    return Table(
        "datum",
        "Datum points",
        fields,
        len(own),
        "largest shifts",
        note,
        index.tolist(),
        moved.tolist(),
    )


def mark_table(result: Result) -> Table:
    marks, make = result.marks, Fields(result.network)
    fields = [
        make.names("from", marks.station),
        make.names("to", marks.point),
        make.values("bearing", marks.bearing, np.ones(len(marks.point), bool)),
        make.small("error", marks.sigma, angular=True),
    ]
    return Table("marks", "Marks without a distance", fields, len(marks.point))


def observation_table(
    result: Result, most: int | None, effects: bool = False, ranked: bool = False
) -> Table:
    network, observations, make = result.network, result.observations, Fields(result.network)
    chosen = (largest if ranked else all_or_largest)(np.abs(observations.w), most)
    rows = observations.rows[chosen]
    angular = network.observations.angular[rows]
    fields = [
        *make.identity(rows),
        make.values("observed", observations.observed[chosen], angular, detail=ranked),
        make.small("correction", observations.correction[chosen], angular, signed=True),
        make.small("sigma", observations.sigma[chosen], angular),
        make.small("error if wrong", observations.estimated_error[chosen], angular, True, True),
        make.small("detectable", observations.detectable_error[chosen], angular),
        make.small_units(angular),
        numbers("r", observations.redundancy[chosen], 2),
        numbers("w", observations.w[chosen], 2, signed=True),
        numbers("tau", observations.tau[chosen], 2, signed=True, detail=True),
    ]
    note = (
        "The correction is adjusted less observed, and r is the redundancy number. An error of the"
        f" detectable size is found in {percent(result.observation_test.power)} of cases."
    )
    if effects:
        fields += _effect_fields(result, chosen)
        scope = "any point" if result.effects.all_points else "one of the observation's own points"
        note += f" The effect is the most that it would shift {scope}."
    suspect = observations.suspect[chosen]
    softened = np.isin(rows, [blunder.row for blunder in result.blunders])
    unchecked = observations.uncontrolled[chosen]
    fields.append(
        flags(
            (softened, "weighted down"),
            (suspect, "suspect"),
            (observations.held[chosen], "held"),
            (unchecked, "unchecked"),
        )
    )
    return Table(
        "observations",
        "Observations",
        fields,
        len(observations.rows),
        "largest |w|",
        note,
        row_points(network, rows),
        (suspect | softened).tolist(),
    )


def _effect_fields(result: Result, chosen: np.ndarray) -> list[Field]:
    make, effects = Fields(result.network), result.effects
    return [make.small("effect", effects.shift[chosen]), make.names("on", effects.point[chosen])]


def effect_table(result: Result, most: int | None) -> Table:
    chosen, make = largest(result.effects.shift, most), Fields(result.network)
    rows = result.observations.rows[chosen]
    angular = result.network.observations.angular[rows]
    fields = [
        *make.identity(rows),
        numbers("r", result.observations.redundancy[chosen], 2),
        make.small("detectable", result.observations.detectable_error[chosen], angular),
        make.small_units(angular),
        *_effect_fields(result, chosen),
    ]
    title = "Undetected errors" + " (at their own points)" * (not result.effects.all_points)
    return Table("effects", title, fields, len(result.observations.rows), "largest effect")


def uncontrolled_table(result: Result, most: int | None) -> Table:
    observations = result.observations
    found = np.flatnonzero(observations.uncontrolled & ~result.to_side_shots)
    rows = observations.rows[found[:most]]
    redundancy = numbers("r", observations.redundancy[found[:most]], 3)
    return Table(
        "uncontrolled",
        "Uncontrolled observations",
        [*Fields(result.network).identity(rows), redundancy],
        len(found),
        note="An error in one of these passes into the coordinates unseen.",
        points=row_points(result.network, rows),
    )


def blunder_table(result: Result, most: int | None) -> Table:
    network, make, blunders = result.network, Fields(result.network), result.blunders[:most]
    rows = np.array([one.row for one in blunders], int)
    angular = network.observations.angular[rows]
    fields = [
        *make.identity(rows),
        words("read at", [file_and_line(network, row) for row in rows.tolist()]),
        make.small("error", np.array([one.error for one in blunders]), angular, signed=True),
        make.small("sigma", np.array([one.sigma for one in blunders]), angular),
        make.small_units(angular),
        numbers("w", np.array([one.w for one in blunders]), 1, signed=True),
        Field("weight", [f"{one.weight:.2g}" if one.weight else "" for one in blunders]),
        words("cannot be told apart from", [one.doubt(network) for one in blunders]),
    ]
    note = "The error is the observed value less what the other observations make it."
    points = row_points(network, rows)
    return Table("blunders", "Blunders", fields, len(result.blunders), note=note, points=points)


def control_table(result: Result, most: int | None) -> Table:
    control, make = result.control, Fields(result.network)
    tested = np.flatnonzero(control.freedom)
    rows = tested[largest((control.statistic / control.limit)[tested], most)]
    shifts = zip(AXIS_NAMES, control.shift[rows].T, strict=True)
    fields = [
        make.names("point", control.index[rows]),
        *(make.small(f"shift {axis}", shift, signed=True) for axis, shift in shifts),
        numbers("statistic", control.statistic[rows], 1),
        numbers("limit", control.limit[rows], 1),
        numbers("freedom", control.freedom[rows], 0, detail=True),
        flags((control.suspect[rows], "misfit")),
    ]
    note = (
        "The shift is how far the observations would move a fixed point if it alone were set free."
        " One wrong point or observation strains its neighbours too."
    )
    if control.untested:
        note += f" The {control.untested:,} least strained fixed points were not tested."
    points, marked = control.index[rows, None].tolist(), control.suspect[rows].tolist()
    return Table("control", "Fixed points", fields, len(tested), "worst fit", note, points, marked)


def line_table(result: Result, lines: "Lines", key: str, title: str, most: int | None) -> Table:
    make, confidence = Fields(result.network), result.confidence
    rows = all_or_largest(np.fmax(lines.ellipse.major, lines.sigma_height_difference), most)
    spatial = np.where((result.points.sigma_height > 0).any(), 0.0, np.nan)
    fields = [
        make.names("from", lines.start[rows]),
        make.names("to", lines.end[rows]),
        make.lengths("distance", lines.distance[rows]),
        make.small("error", lines.sigma_distance[rows]),
        make.values("bearing", lines.bearing[rows], np.ones(len(rows), bool)),
        make.small("error", lines.sigma_bearing[rows], angular=True),
        *make.ellipses(lines.ellipse, rows),
        make.small(
            f"{percent(confidence.level)} major",
            confidence.ellipse_factor * lines.ellipse.major[rows],
        ),
        make.lengths("rise", lines.height_difference[rows] + spatial),
        make.small("error", lines.sigma_height_difference[rows] + spatial),
    ]
    note = "Errors of one end relative to the other, 1-sigma unless a level is given."
    points = np.column_stack([lines.start[rows], lines.end[rows]]).tolist()
    return Table(key, title, fields, len(lines.start), "largest errors", note, points)


def component_table(result: Result) -> Table:
    parts, units = result.variance_components, Units.of(result.network.settings)
    advice = [
        "; ".join(_sigma_words(units, sigma, len(part.sigmas) > 1) for sigma in part.sigmas)
        or ("each sigma times the factor" if part.factor else "cannot be estimated")
        for part in parts
    ]
    fields = [
        words("group", [part.name for part in parts]),
        numbers("observations", np.array([part.observations for part in parts]), 0),
        numbers("redundancy", np.array([part.redundancy for part in parts]), 1),
        numbers("factor", np.array([part.factor for part in parts], float), 2),
        Field("known to", [f"{p.uncertainty:.0%}" if p.uncertainty else "-" for p in parts]),
        words("sigma to write", advice),
        words("", ["" if part.settled else "not settled" for part in parts]),
    ]
    note = "The factor multiplies the file's sigmas. It is valid only once blunders are removed."
    return Table("components", "Variance components", fields, len(parts), note=note)


def _sigma_words(units: Units, sigma: "EstimatedSigma", name_kind: bool) -> str:
    name, size, _ = units.small_unit(sigma.kind.angular)
    text = f"{significant(sigma.constant / size).replace(',', '')} {name}"
    text += "/sqrt(km)" * sigma.per_root_km
    if sigma.proportional:
        text += f" + {significant(sigma.proportional / PPM).replace(',', '')} ppm"
    return f"{sigma.kind.label}s {text}" if name_kind else text


def reduction_tables(result: Result, most: int | None) -> list[Table]:
    """One for each kind of observation; together they have at most `most` rows."""
    reduction, network = result.solution.problem.reduction, result.network
    if not reduction or not reduction.terms:
        return []
    make, table, used = Fields(network), network.observations, result.observations.rows
    raw = table.in_file_sense(table.value)
    reduced = table.in_file_sense(reduction.network.observations.value[: len(table)])
    tables = []
    for kind in map(Kind, table.by_kind):
        own = used[table.kind[used] == kind]
        terms = {key: table.sense[own] * term[own] for key, term in reduction.terms.items()}
        terms = {key.replace("_", " "): term for key, term in terms.items() if term.any()}
        if not terms:
            continue
        size = np.abs(np.sum(list(terms.values()), axis=0))
        chosen = all_or_largest(size, most and most // len(table.by_kind))
        rows = own[chosen]
        fields = [
            *make.identity(rows)[kind is not Kind.VECTOR :],
            make.values("observed", raw[rows], table.angular[rows]),
            *(make.small(key, term[chosen], kind.angular, True) for key, term in terms.items()),
            make.values("reduced", reduced[rows], table.angular[rows]),
        ]
        key, title = f"reductions-{kind.key}", f"Reductions of {kind.label}s"
        points = row_points(network, rows)
        tables.append(Table(key, title, fields, len(own), "largest reductions", points=points))
    return tables
