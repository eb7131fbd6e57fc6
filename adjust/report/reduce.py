"""The list of reductions, trigonometric heights and the tables of 1919, as text and JSON."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from adjust.adjustment.reduced_survey import ReducedSurvey
from adjust.arrays import Floats, Ints
from adjust.errors import listing
from adjust.geodesy.height_tables import LOG_UNIT, Zones, in_log_units
from adjust.geodesy.sites import Sites
from adjust.network import Kind
from adjust.network.display import Units, number
from adjust.network.units import KILOMETRE, PPM
from adjust.reductions.coverage import projection_of
from adjust.reductions.trigonometric import TrigonometricLines
from adjust.report.shared.json_columns import observation_identity
from adjust.report.shared.json_stream import FORMAT, Column, Labels, Rows
from adjust.report.shared.text import printable, table
from adjust.report.shared.words import reduction_words

_HEIGHT_SOURCES = ("known", "carried", "assumed")
LARGE_TURN = 0.002  # radians; a larger term is easier to read in the file's own angle unit
TABLE_COLUMNS = 4  # of the printed tables of 1919


def _in_file_sense(survey: ReducedSurvey) -> tuple[Floats, dict[str, Floats], Floats]:
    """Raw values, terms and reduced values of the rows that were reduced."""
    raw, reduced = survey.source.observations, survey.network.observations
    terms: dict[str, Floats] = {
        name: (raw.sense * term)[survey.rows] for name, term in survey.reduction.terms.items()
    }
    return raw.in_file_sense(raw.value)[survey.rows], terms, reduced.in_file_sense(reduced.value)


def _height_sources(survey: ReducedSurvey) -> tuple[Floats, Ints]:
    if survey.heights is None:
        return survey.coordinates[:, 2], np.where(np.isnan(survey.coordinates[:, 2]), -1, 0)
    return survey.heights.values, survey.heights.carried + 2 * survey.heights.assumed


def reductions_json(survey: ReducedSurvey) -> dict[str, object]:
    source, unusable = survey.source, survey.reduction.unusable
    settings, names = source.settings, source.points.names
    raw, terms, reduced = _in_file_sense(survey)
    values: dict[str, Column] = {"observed": raw, "reduced": reduced}
    left_out = np.array(sorted(unusable), int)
    reasons = Labels([unusable[row] for row in left_out.tolist()], np.arange(len(left_out)))
    heights, sources = _height_sources(survey)
    points: dict[str, Column] = {
        "name": Labels(names, np.arange(len(names))),
        "east": survey.coordinates[:, 0],
        "north": survey.coordinates[:, 1],
        "height": heights,
        "height_source": Labels(_HEIGHT_SOURCES, sources),
    }
    if settings.working_grid:
        sites = Sites.of(projection_of(source), survey.coordinates)
        unplaced, nowhere = np.where(sites.placed, 0, np.nan), np.full(len(names), np.nan)
        points |= {"east": nowhere, "north": nowhere}
        points |= {"latitude": sites.latitude + unplaced, "longitude": sites.longitude + unplaced}
    lines = survey.trigonometric
    return {
        "format": FORMAT,
        **{
            key: getattr(settings, key)
            for key in ("crs", "geoid_height", "refraction", "distances_on")
        },
        "points": Rows(points),
        "observations": Rows(
            observation_identity(source, survey.rows, component=True)
            | values
            | ({"reductions": terms} if terms else {})
        ),
        "excluded": Rows(
            observation_identity(source, left_out, component=True) | {"reason": reasons}
        ),
        "trigonometric_heights": Rows(_line_columns(names, lines)) if lines else [],
        "notices": [asdict(notice) for notice in survey.notices],
    }


def _line_columns(names: tuple[str, ...], lines: TrigonometricLines) -> dict[str, Column]:
    measures = "grid_side ground_side forward backward height_difference sigma refraction"
    return {
        "from": Labels(names, lines.start),
        "to": Labels(names, lines.end),
        **{name: getattr(lines, name) for name in measures.split()},
        "side_correction_ppm": lines.side_correction / PPM,
        "side_correction_1919": in_log_units(lines.side_correction),
    }


def reductions_text(survey: ReducedSurvey) -> str:
    settings = survey.source.settings
    units = Units.of(settings)
    heading = [settings.name] if settings.name else []
    if survey.heights is not None:
        heading.append(f"Reduced to {survey.crs_name}")
        heading.append(reduction_words(survey.source).capitalize())
    parts = [
        "\n".join(heading),
        *_kind_tables(survey, units),
        *_height_tables(survey, units),
        *_left_out(survey),
        "\n".join(notice.text for notice in survey.notices if not notice.warning),
    ]
    return "\n\n".join(filter(None, parts))


def _kind_tables(survey: ReducedSurvey, units: Units) -> Iterator[str]:
    observations, points = survey.source.observations.take(survey.rows), survey.source.points
    raw, terms, reduced = _in_file_sense(survey)
    for kind, rows in observations.by_kind.items():
        applied = {name: term[rows] for name, term in terms.items() if term[rows].any()}
        if not applied:
            continue
        columns = {title: points.named(ends[rows]) for title, ends in observations.points_of(kind)}
        if kind is Kind.VECTOR:
            columns[""] = [("east", "north", "up")[axis] for axis in observations.axis[rows]]
        align = "<" * len(columns) + ">" * (len(applied) + 2)
        unit = units.angle_unit if kind.angular else units.length_unit
        columns[f"raw [{unit}]"] = [units.value(v, kind.angular) for v in raw[rows].tolist()]
        columns |= (_term_column(name, term, kind, units) for name, term in applied.items())
        columns[f"reduced [{unit}]"] = [
            units.value(v, kind.angular) for v in reduced[rows].tolist()
        ]
        body = table(list(columns), zip(*columns.values(), strict=True), align)
        yield f"{kind.label.capitalize()}s\n{body}"


def _term_column(name: str, term: Floats, kind: Kind, units: Units) -> tuple[str, list[str]]:
    label, values = name.replace("_", " "), term.tolist()
    if kind.angular and np.abs(term).max() < LARGE_TURN:
        unit_name, size, decimals = units.small_unit(angular=True)
        return f"{label} [{unit_name}]", [number(v / size, decimals + 1, True) for v in values]
    shown = (units.value(value, kind.angular) for value in values)
    return label, [text if text.startswith("-") else f"+{text}" for text in shown]


def _height_tables(survey: ReducedSurvey, units: Units) -> Iterator[str]:
    lines, points = survey.trigonometric, survey.source.points
    if lines is not None and len(lines.start):
        columns = {
            "from": points.named(lines.start),
            "to": points.named(lines.end),
            "grid side": map(units.length, lines.grid_side),
            "ppm": (number(share / PPM, 1, True) for share in lines.side_correction),
            "1919": (number(log, 0, True) for log in in_log_units(lines.side_correction)),
            "forward": map(units.length, lines.forward),
            "backward": map(units.length, lines.backward),
            "mean": map(units.length, lines.height_difference),
            "refraction": (number(coefficient, 2) for coefficient in lines.refraction),
        }
        yield (
            f"Trigonometric height differences [{units.length_unit}]. Sides go to the ground by "
            "ppm, or by 1e-6 of the logarithm (1919)\n"
        ) + table(list(columns), zip(*columns.values(), strict=True), "<<>>>>>>>")
    if survey.heights is not None and len(carried := np.flatnonzero(survey.heights.carried)):
        rows = zip(
            points.named(carried), map(units.length, survey.heights.values[carried]), strict=True
        )
        header = ("point", f"height [{units.length_unit}]")
        yield "Heights carried from the known ones\n" + table(header, rows, "<>")


def _left_out(survey: ReducedSurvey) -> Iterator[str]:
    rows_of_reason: dict[str, list[int]] = {}
    for row, reason in sorted(survey.reduction.unusable.items()):
        rows_of_reason.setdefault(reason, []).append(row)
    for reason, rows in rows_of_reason.items():
        listed = listing([printable(survey.source.describe(row)) for row in rows], most=3)
        yield f"Left out of the reduced network: {listed}\n  {reason}"


def zones_json(height: Zones, projection: Zones) -> dict[str, object]:
    tables = {"height_table": Rows(asdict(height)), "projection_table": Rows(asdict(projection))}
    return {"format": FORMAT, "unit": LOG_UNIT, **tables}


def zones_text(height: Zones, projection: Zones) -> str:
    return (
        "The Swiss tables of 1919: what to add to the logarithm of a side from grid coordinates,\n"
        f"in units of 1e-6 ({LOG_UNIT / PPM:.3f} ppm of the side)\n\n"
        f"For the height of the target [m]\n{_zone_table(height, 1.0, 1)}\n\n"
        f"For the distance north or south of Bern [km]\n{_zone_table(projection, KILOMETRE, 2)}"
    )


def _zone_table(zones: Zones, unit: float, decimals: int) -> str:
    cells = [
        [number(lower / unit, decimals), number(upper / unit, decimals), f"{units:+d}"]
        for units, lower, upper in zip(zones.units, zones.lower, zones.upper, strict=True)
    ]
    length = -(-len(cells) // TABLE_COLUMNS)
    cells += [[""] * 3] * (length * TABLE_COLUMNS - len(cells))
    rows = ([cell for zone in cells[row::length] for cell in zone] for row in range(length))
    return table(("    from", "to", "units") * TABLE_COLUMNS, rows, ">>>" * TABLE_COLUMNS)
