"""The keys of a network file that are not tables."""

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from adjust.formats.tables.senses import AXES
from adjust.formats.text import quantities
from adjust.formats.text.findings import BadValue, quoted
from adjust.formats.text.source import find_file
from adjust.formats.yaml.section import Section, one_of
from adjust.formats.yaml.syntax import Items
from adjust.network import RelativeTolerance, Settings
from adjust.network.settings import IF_FAILED, LOCAL, ClosureLimits
from adjust.network.units import LENGTH_UNITS, PPM

FORMAT = 1
NEVER = "never"  # in place of the cost of a set-up
FLAT = "flat"  # in place of a CRS
ALTA_NSPS = RelativeTolerance(0.02, 50 * PPM, preset="ALTA/NSPS")
KEYS = (
    *("format", "name", "description", "encoding", "angle_unit", "angle_sense", "length_unit"),
    *("axes", "method", "dimension", "scaled_by", "confidence", "significance", "power"),
    *("tolerances", "crs", "geoid_height", "refraction", "distances_on", "reduced"),
    *("scale_factor", "reference_height", "azimuths_from", "setup_errors", "geoid"),
    *("height_reduction", "centring_on_slopes", "setup_cost", "date"),
)
YES = frozenset(["true", "yes", "y", "1", "x", "on", "wahr", "ja", "vrai", "oui"])
NO = frozenset(["false", "no", "n", "0", "-", "off", "none", "falsch", "nein", "faux", "non"])

ANGLE_UNIT = one_of(
    ["gon", "deg", "dms", quantities.PACKED],
    dict.fromkeys(["gons", "grad", "grads"], "gon") | dict.fromkeys(["degree", "degrees"], "deg"),
)
LENGTH_UNIT = one_of(
    LENGTH_UNITS,
    {
        name: unit
        for unit, size in LENGTH_UNITS.items()
        for name, same in quantities.LENGTHS.items()
        if same == size
    },
)


@dataclass(frozen=True)
class Conventions:
    """How the file writes its values."""

    angle_unit: str | None
    length_unit: float
    sizes: quantities.Sizes  # of the units of length that a value or a heading may name
    clockwise: bool
    axes: str | None
    encoding: str | None
    flat: bool  # the file says that it wants no curvature
    crs: str | None  # that holds for this file


def refuse_newer_format(top: Section) -> None:
    if (text := top.value("format", str, str(FORMAT))) != str(FORMAT):
        cause = f"this file has format {quoted(text)}, but this version reads format {FORMAT}"
        top.findings.stop(cause, "Upgrade netadjust.", top.lines["format"])


def read_settings(top: Section) -> tuple[Settings, Conventions]:
    angle_unit = top.value("angle_unit", ANGLE_UNIT, None)
    length_unit = top.value("length_unit", LENGTH_UNIT, "m")
    sizes, crs = quantities.lengths_for(length_unit), top.value("crs", _crs, None)
    crs = _with_local_grid(top, crs)
    conventions = Conventions(
        angle_unit="gon" if "angle_unit" in top.spoiled else angle_unit,  # to read on
        length_unit=LENGTH_UNITS[length_unit],
        sizes=sizes,
        flat=crs == FLAT,
        crs=None if crs == FLAT else crs,
        clockwise=top.value("angle_sense", _SENSE, "clockwise") == "clockwise",
        axes=top.value("axes", one_of(AXES), None),
        encoding=top.value("encoding", str, None),
    )
    height = partial(quantities.length, bare=conventions.length_unit, sizes=sizes)
    tolerances = top.section(
        "tolerances",
        [
            "point_error",
            "relative",
            "combine",
            "pairs",
            "preset",
            "movement",
            *vars(ClosureLimits()),
        ],
    )
    settings = Settings(
        name=top.value(
            "name", str, "" if "name" in top.entries else Path(top.findings.sources[0].label).stem
        ),
        description=top.value("description", str, ""),
        angle_unit=(angle_unit or Settings.angle_unit).replace(quantities.PACKED, "dms"),
        length_unit=length_unit,
        method=top.value("method", one_of(["parametric", "conditions"]), Settings.method),
        scaled_by=top.value("scaled_by", _SCALING, Settings.scaled_by),
        dimension=top.value("dimension", lambda text: int(one_of("123")(text)), None),
        crs=None if conventions.flat else crs,
        scale_factor=top.value("scale_factor", _scale_factor, 1.0),
        reference_height=top.value("reference_height", height, None),
        height_reduction=top.value("height_reduction", flag, True),
        centring_on_slopes=top.value("centring_on_slopes", one_of(["whole", "projected"]), "whole"),
        azimuths_from=top.value("azimuths_from", _NORTH, Settings.azimuths_from),
        setup_errors=top.value("setup_errors", one_of(["shared", "independent"]), None),
        geoid=top.value("geoid", partial(_geoid_path, top), None),
        geoid_height=top.value("geoid_height", height, 0.0),
        refraction=top.value("refraction", quantities.number, Settings.refraction),
        distances_on=top.value("distances_on", one_of(["ground", "ellipsoid", "grid"]), "ground"),
        reduced=top.value("reduced", flag, False),
        axes=conventions.axes,
        confidence=top.value("confidence", quantities.probability, Settings.confidence),
        significance=top.value("significance", quantities.probability, Settings.significance),
        power=top.value("power", quantities.probability, Settings.power),
        point_tolerance=tolerances.value("point_error", partial(_positive_length, sizes), None),
        movement_tolerance=tolerances.value("movement", partial(_positive_length, sizes), None),
        date=top.value("date", lambda text: text * bool(quantities.epoch(text)), None),
        setup_cost=top.value("setup_cost", _cost, None),
        relative_tolerance=_relative_tolerance(tolerances, sizes),
        closure_limits=ClosureLimits(
            tolerances.value("traverse_ratio", _ratio, None),
            tolerances.value("traverse_angle", _positive_angle, None),
            tolerances.value("level_loop", partial(_per_root_km, sizes), None),
            tolerances.value("vector_loop", partial(_limit, sizes), None),
        ),
    )
    for key in ("geoid_height", "refraction", "distances_on"):
        if key in top and settings.crs is None and not settings.reduced and "include" not in top:
            top.findings.notice(
                f'{key} has no effect without crs; for a site grid, write "crs: {LOCAL}".',
                top.lines[key],
            )
    return settings, conventions


_SENSE = one_of(["clockwise", "anticlockwise"], {"counterclockwise": "anticlockwise"})
_SCALING = one_of(
    ["aposteriori", "apriori", IF_FAILED], {"a priori": "apriori", "a posteriori": "aposteriori"}
)


_NORTH = one_of(["true_north", "grid", "astronomic"], {"true": "true_north", "grid_north": "grid"})


def _with_local_grid(top: Section, crs: str | None) -> str | None:
    for key in ("scale_factor", "reference_height", "height_reduction"):
        if key in top and (crs := crs or LOCAL) != LOCAL:
            top.fault(key, "it belongs to a local grid", f'Write "crs: {LOCAL}", or remove it.')
    return crs


def _geoid_path(top: Section, name: str) -> str:
    if "geoid_height" in top:
        raise BadValue("the file has a geoid_height too", "Keep one of the two.")
    if not (path := find_file(Path(top.findings.sources[0].path).parent, name)):
        raise BadValue(f"the file {quoted(name)} was not found", "Name it relative to this file.")
    return str(path)


def _scale_factor(text: str) -> float:
    if not 0.9 < (factor := quantities.number(text)) < 1.1:
        raise BadValue(f"{quoted(text)} is not near 1", "Write grid over ground, such as 0.9996.")
    return factor


def _cost(text: str) -> float:
    if (cost := quantities.number(text)) < 0:
        raise BadValue("a cost cannot be negative", "Write 0 or more.")
    return cost


def station_cost(text: str) -> float:
    return float("inf") if text.lower() == NEVER else _cost(text)


def _crs(text: str) -> str:
    if text.lower() in (FLAT, LOCAL):
        return text.lower()
    return f"EPSG:{text}" if text.isdigit() else text


def flag(text: str) -> bool:
    if text.lower() not in YES | NO:
        raise BadValue(f"{quoted(text)} is not known", "Write true or false.")
    return text.lower() in YES


def _positive_length(sizes: quantities.Sizes, text: str) -> float:
    if (value := quantities.length(text, None, sizes)) <= 0:
        raise BadValue(f"{quoted(text)} is not above zero", "Write a limit such as 10 mm.")
    return value


def _ratio(text: str) -> float:
    found = re.fullmatch(r"(?:1\s*[:/]\s*)?(\d{1,9}|\d{1,3}(?:[, ']\d{3}){1,2})(?:\.0)?", text)
    if not found or (ratio := float(re.sub(r"\D", "", found[1]))) < 1:
        raise BadValue(f"{quoted(text)} is not a ratio", "Write it as 1:10000.")
    return ratio


def _positive_angle(text: str) -> float:
    if not (angle := quantities.sigma(text, angular=True).constant):
        raise BadValue("the limit is zero", 'Write it as "10 arcsec".')
    return angle


def _per_root_km(sizes: quantities.Sizes, text: str) -> float:
    terms = quantities.sigma(text, False, lengths=sizes)
    if not terms.per_root_km or sum(terms) != terms.per_root_km:
        raise BadValue(f"{quoted(text)} is no limit for a loop", 'Write it as "4 mm/sqrt(km)".')
    return terms.per_root_km


def _preset(text: str) -> RelativeTolerance:
    if re.sub("[^a-z]", "", text.lower()) not in ("alta", "altansps"):
        raise BadValue(f"{quoted(text)} is not known", f"The only preset is {ALTA_NSPS.preset}.")
    return ALTA_NSPS


def _limit(sizes: quantities.Sizes, text: str) -> RelativeTolerance:
    if text.lower().startswith("alta"):
        return _preset(text)
    try:
        terms = quantities.sigma(text, angular=False, lengths=sizes)
    except BadValue:
        terms = quantities.Sigma()
    if terms.per_root_km or terms.per_root_setup or not any(terms):
        raise BadValue(f"{quoted(text)} is not a limit", "Write one such as 2 cm + 50 ppm.")
    return RelativeTolerance(terms.constant, terms.proportional)


def _relative_tolerance(section: Section, sizes: quantities.Sizes) -> RelativeTolerance | None:
    limit = section.value("preset", _preset, None)
    limit = limit or section.value("relative", partial(_limit, sizes), None)
    if limit is None:
        for key in ("combine", "pairs"):
            if key in section and not section.spoiled:
                section.fault(key, "there is no limit to apply it to", "Add relative or preset.")
        return None
    quadrature = section.value("combine", one_of(["linear", "quadrature"]), "") == "quadrature"
    if limit.preset and (quadrature or ("preset" in section and "relative" in section)):
        section.fault(
            "preset", "it sets its own limit", "Remove the preset, or relative and combine."
        )
    return RelativeTolerance(
        limit.constant, limit.proportional, quadrature, _pairs(section), limit.preset
    )


def _pairs(section: Section) -> tuple[tuple[str, str], ...]:
    if "pairs" not in section:
        return ()
    rows = section.entries["pairs"]
    if isinstance(rows, Items) and all(map(_is_pair, rows)):
        return tuple((str(row[0]), str(row[1])) for row in rows if isinstance(row, Items))
    section.fault("pairs", "each pair must be two different points", "Write [[A, B], [B, C]].")
    return ()


def _is_pair(row: object) -> bool:
    names = row if isinstance(row, Items) else []
    return len(names) == 2 and all(isinstance(name, str) for name in names) and names[0] != names[1]
