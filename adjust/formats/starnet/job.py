"""A job's settings: from its project, from a file that includes it, or else not known."""

import math
from dataclasses import dataclass, replace
from typing import Any

from adjust.formats.inclusion import Inclusion
from adjust.formats.starnet.grids import find_grid
from adjust.formats.starnet.instruments import Instrument, instrument_of, with_stated
from adjust.formats.starnet.options import State
from adjust.formats.starnet.project import Keys, Project
from adjust.formats.text.findings import BadValue, quoted
from adjust.formats.text.quantities import Sigma, number
from adjust.network import Settings
from adjust.network.settings import IF_FAILED, LOCAL
from adjust.network.units import ARCSEC, EARTH_RADIUS, PPM

_LENGTHS = {"Met": "m", "FeetUS": "us_ft", "USF": "us_ft", "FeetInt": "ft", "Int": "ft"}
_DIMENSIONS = {"2D": 2, "3D": 3, "Lev": 1}
_SWITCH = {"0": False, "1": True}
OTHER_RADIUS = 0.005  # as a share; that is 0.3 mm of height on a sight of 1 km


@dataclass(frozen=True)
class Job:
    settings: Settings
    state: State  # with which each data file starts
    instruments: dict[str, Instrument]  # by name; the project's own has none
    keys: Keys
    has_project: bool
    height: float  # of every point of a plane job; NaN if they keep their own
    deflections: tuple[float, float]  # north and east

    @property
    def on_grid(self) -> bool:
        return self.settings.crs not in (None, LOCAL)


def job_of(project: Project, inclusion: Inclusion, has_project: bool) -> Job:
    keys, stated = project.keys, inclusion.settings
    dimension = _own_dimension(keys) or stated.get("dimension")
    own_order = keys.choice("coordinate_order", {"N": "ne", "E": "en"}, None)
    order = inclusion.stated("coordinate_order", own_order) or stated.get("axes")
    angle_unit = keys.choice("angle_output_units", {"DMS": "dms", "GON": "gon"}, None)
    factor = _pair(keys, "gps_factor") or (1.0, 1.0)
    state = State(
        length_unit=inclusion.stated("length_unit", keys.choice("linear_units", _LENGTHS, None)),
        angle_unit=inclusion.stated("angle_unit", angle_unit),
        north_first={"ne": True, "en": False}.get(order or ""),
        at_first=keys.choice("angle_station_order", {"At": True, "From": False}, True),
        spatial=dimension in (1, 3),
        delta=keys.choice("3d_input_mode", {"Slope": False, "Hor": True, "Dist": True}, False),
        west=keys.choice("longitude_convention", {"0": -1, "1": 1}, -1),
        refraction=stated.get("refraction", 2 * keys.number("index_of_refraction", 0.07)),
        vector_factors=factor,
    )
    height = keys.number("project_elevation", math.nan) if _own_dimension(keys) == 2 else math.nan
    confidence = round(1 - keys.value("chi_sqr_percent_significance", _percent, 0.05), 9)
    if not math.isclose(keys.value("ell_percent_confidence", _percent, confidence), confidence):
        text = f"ellipses are given at the level of the global test, {confidence:.1%}."
        keys.findings.notice(text, keys.line("ell_percent_confidence"), keys.file)
    settings = Settings(
        dimension=stated.get("dimension") or dimension,
        scaled_by=IF_FAILED,
        confidence=confidence,
        refraction=state.refraction,
        centring_on_slopes="projected",
    )
    if dimension != 1:
        settings = replace(settings, **_frame(keys, state, stated))
    own = with_stated(instrument_of(keys), inclusion.sigmas)
    if keys.choice("gps_defaults", _SWITCH, False):
        terms = Sigma(keys.number("gps_defaults_stderr"), keys.number("gps_defaults_ppm") * PPM)
        own = own if keys.number("gps_defaults_alt_vert") else {"baselines": terms} | own
    library = {name: own | instrument_of(one) for name, one in project.library.items()}
    for name, sigmas in inclusion.groups.items():
        library[name] = with_stated(library.get(name, own), sigmas)
    north, east = (keys.number(f"vert_defl_{side}") * ARCSEC for side in ("north", "east"))
    return Job(settings, state, {"": own, **library}, keys, has_project, height, (north, east))


def _own_dimension(keys: Keys) -> int | None:
    return keys.choice("adjustment_type", _DIMENSIONS, None)


def _pair(keys: Keys, switch: str) -> tuple[float, float] | None:
    """A horizontal and a vertical number, if they are switched on."""
    if not keys.choice(switch, _SWITCH, False):
        return None
    vertical = "vert" if keys.number(f"{switch}_alt_vert") else "horiz"
    return keys.number(f"{switch}_horiz"), keys.number(f"{switch}_{vertical}")


def vector_centring(job: Job) -> tuple[float, float]:
    return _pair(job.keys, "gps_centering") or (0.0, 0.0)


def _percent(text: str) -> float:
    if not 0 < (share := number(text) / 100) < 1:
        raise BadValue(f"{quoted(text)} is no percentage", "Write one such as 95.")
    return share


def _factor(text: str) -> float:
    if not 0.9 < (factor := number(text)) < 1.1:
        raise BadValue(f"{quoted(text)} is not near 1", "Write one such as 0.9996.")
    return factor


def _frame(keys: Keys, state: State, stated: Any) -> dict[str, Any]:
    findings, crs = keys.findings, stated.get("crs")
    on_grid = crs not in (None, LOCAL) or keys.choice("local_or_grid_adjustment", _SWITCH, False)
    if not on_grid:
        if abs(keys.number("earth_radius_meters", EARTH_RADIUS) / EARTH_RADIUS - 1) > OTHER_RADIUS:
            text = "this radius is not used: a local job has one of 6,371 km."
            findings.notice(text, keys.line("earth_radius_meters"), keys.file)
        if keys.choice("local_default_datum", _SWITCH, True):
            scale = keys.value("scale_factor", _factor, 1.0)
            return {"crs": LOCAL, "scale_factor": scale, "height_reduction": False}
        return {"crs": LOCAL, "reference_height": keys.number("common_datum_reduction")}
    name, line = keys.value("coordinate_system_name", str, ""), keys.line("coordinate_system_name")
    if crs in (None, LOCAL):
        if not (grid := find_grid(name, state.length_unit or "m")):
            cause = f"the grid {quoted(name)} is not known" if name else "the grid has no name"
            remedy = (
                'Run a YAML file that includes this one, with a line such as "crs: EPSG:26919".'
            )
            findings.stop(cause, remedy, line, keys.file)
        findings.notice(f"{name} is {grid[0]}, {grid[1]}.", line, keys.file, warning=False)
        crs = grid[0]
    for key in ("geoid_modeling", "vert_defl_modeling"):
        if keys.number(key) and not stated.get("geoid"):
            cause = f"{key}: the project uses a model of the geoid, which it does not hold"
            remedy = "Name its grid with --geoid, or under geoid in a file that includes this one."
            findings.fault(cause, remedy, keys.line(key), keys.file)
    height = 0.0 if stated.get("geoid") else keys.number("geoid_height")
    return {"crs": crs, "geoid_height": height}
