"""Slips in a setting, which spoil all rows of a kind."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from adjust.adjustment.survey import Survey
from adjust.arrays import Floats
from adjust.diagnosis.causes.cause import Cause
from adjust.diagnosis.causes.points import SwappedAxes
from adjust.diagnosis.fit import Fit
from adjust.fieldwork.faces import in_face_one
from adjust.formats.tables.senses import angle_columns
from adjust.network import Kind, Network, Observations, Role
from adjust.network.display import Units
from adjust.network.kinds import IN_SPACE, LENGTHS, RAYS, SIGHTED
from adjust.network.settings import HEIGHTS
from adjust.network.units import DEGREE, GON, LENGTH_UNITS, wrap_positive
from adjust.problem.setup_errors import independent_variances

ODDS = 10.0
USUAL_SETUP_ERRORS = 0.001, 0.003  # metres


@dataclass(frozen=True)
class WrongSetting(Cause):
    is_slip, freedom = True, 0

    name: str
    text: str
    network: Network = field(compare=False)

    @property
    def kind(self) -> str:  # type: ignore[override]
        return self.name

    def corrected(self, network: Network) -> Network:
        return self.network

    def advice(self, network: Network, size: Floats) -> str:
        return self.text


@dataclass(frozen=True)
class SetupErrors(WrongSetting):
    """The file gives no sigma for centring, or for the heights of instruments and targets."""

    is_slip = False

    def check(self, network: Network) -> str:
        return "set up again, and compare"


def setup_errors(fit: Fit) -> Iterator[Cause]:
    """Only where the usual ones would be large enough."""
    network, problem = fit.network, fit.geometry.problem
    table, (name, unit, _) = network.observations, Units.of(network.settings).small_unit()
    choices: list[tuple[str, ...]] = [("centring",)] * int(
        table.is_of(*SIGHTED).any() and not np.any(table.centrings)
    )
    sighted = table.is_of(*IN_SPACE)
    if (
        table.instrument_height.any()
        and not (table.instrument_height_sigma + table.target_height_sigma).any()
    ):
        choices += [(*other, *HEIGHTS) for other in ((), *choices)]
    for keys, size in product(choices, USUAL_SETUP_ERRORS):
        columns = {f"{key}_sigma": size * sighted for key in keys if key in HEIGHTS}
        columns |= {"centring": size * table.is_of(*SIGHTED)} if "centring" in keys else {}
        wider = network.with_observations(table.with_columns(**columns))
        used = wider.with_observations(wider.observations.take(problem.rows)).with_settings(
            setup_errors="independent"
        )
        added = independent_variances(used, fit.geometry.coordinates) / problem.weights.sigma**2
        if (
            fit.squares.max() < fit.limit * (1 + 3 * added.max())
            and added[fit.squares.argmax()] > 0.5
        ):
            lines = ", ".join(f"`{key}: {size / unit:.2g} {name}`" for key in keys)
            text = f"Usual set-up errors would explain it: add {lines} to `sigmas`."
            yield SetupErrors((), (), ODDS, "setup_errors", text, wider)


def other_north(network: Network) -> Iterator[Cause]:
    settings = network.settings
    if settings.crs and not settings.reduced and Kind.AZIMUTH in network.observations.by_kind:
        other, words = (
            ("true_north", "true") if settings.azimuths_from == "grid" else ("grid", "grid")
        )
        text = "The azimuths misfit by just the meridian convergence, and fit as"
        text += f" {words} bearings: write `azimuths_from: {other}`."
        rows = tuple(network.observations.rows_of(Kind.AZIMUTH).tolist())
        yield WrongSetting(
            rows, (), 1, "convergence", text, network.with_settings(azimuths_from=other)
        )


def settings_slips(network: Network, source: Network) -> Iterator[Cause]:
    """`source` has the readings of which `network` has the means."""
    table = network.observations

    def slip(kind: str, text: str, **columns: np.ndarray) -> Cause:
        return WrongSetting(
            (), (), ODDS, kind, text, network.with_observations(table.with_columns(**columns))
        )

    if (rays := table.is_of(*RAYS)).any():
        sense = "anticlockwise" if table.sense[rays][0] > 0 else "clockwise"
        text = f"The network fits as its mirror image: write `angle_sense: {sense}`."
        turning = table.is_of(Kind.DIRECTION, Kind.ANGLE)
        for own in (rays, turning) if turning.any() and (rays != turning).any() else (rays,):
            yield slip(
                "angle_sense",
                text + " The azimuths are right as they are." * (own is turning),
                value=np.where(own, wrap_positive(-table.value), table.value),
            )
        # Angles that were declared anticlockwise are the likelier slip.
        yield SwappedAxes((), (), ODDS * (10 if sense == "clockwise" else 1.5))
    elif len(table.rows_of(Kind.VECTOR)) > len(table.baselines):
        yield SwappedAxes((), (), ODDS)
    if (
        levelled := (table.kind == Kind.HEIGHT_DIFFERENCE) & (table.role != Role.TRIGONOMETRIC)
    ).any():
        text = "The height differences fit with the other sign: each is backsight less foresight."
        yield slip("height_sense", text, value=np.where(levelled, -table.value, table.value))
    foot = LENGTH_UNITS["us_ft" if network.settings.length_unit == "us_ft" else "ft"]
    choices = {
        "distances": LENGTHS,
        "height differences": (Kind.HEIGHT_DIFFERENCE,),
        "vectors": (Kind.VECTOR,),
    }
    choices = {noun: kinds for noun, kinds in choices.items() if table.is_of(*kinds).any()}
    if len(choices) > 1:
        choices["lengths"] = sum(choices.values(), ())
    known = network.points.fixed.any(axis=1).sum() + len(table.rows_of(Kind.COORDINATE))
    if known < 2 and choices:  # nothing then has another unit than all lengths together
        choices.popitem()
    for noun, kinds in choices.items():
        for units, factor in (("feet, beside metres", foot), ("metres, beside feet", 1 / foot)):
            text = f"The {noun} fit as {units} in the coordinates: give each column its unit."
            yield slip(
                "length_unit", text, value=table.value * np.where(table.is_of(*kinds), factor, 1)
            )
    for unit, angles in _angle_units(source):
        text = f"The angles fit as {_UNIT_WORDS[unit]}: write `angle_unit: {unit}`."
        restated = Survey.of(angles).network.observations
        if len(restated) <= len(table):
            rest = table.take(np.arange(len(restated), len(table)))
            yield WrongSetting(
                (),
                (),
                ODDS,
                "angle_unit",
                text,
                network.with_observations(Observations.concatenate([restated, rest])),
            )


_UNIT_WORDS = {"gon": "gon", "deg": "degrees", "dms_packed": "packed degrees, minutes and seconds"}


def _angle_units(source: Network) -> Iterator[tuple[str, Network]]:
    table, unit = source.observations, source.settings.angle_unit
    if not table.angular.any():
        return
    written = np.where(table.angular, table.in_file_sense(table.value), 0) / (
        GON if unit == "gon" else DEGREE
    )
    if unit == "dms":
        whole, seconds = np.divmod((written * 3600).round(6), 3600)
        written = whole + seconds // 60 / 100 + seconds % 60 / 10_000
    whole, digits = np.divmod((written * 10_000).round(6), 10_000)
    minutes, seconds = np.divmod(digits, 100)
    readings = {"gon": written * GON, "deg": written * DEGREE}
    if not ((minutes >= 60) | (seconds > 60)).any():
        readings["dms_packed"] = (whole + minutes / 60 + seconds / 3600) * DEGREE
    for other, angles in readings.items():
        if not other.startswith(unit):
            yield other, _with_angles(source, angles)
            # Read as degrees, 360 to 400 gon have become 0 to 40.
            if other == "gon" and (doubtful := table.is_of(*RAYS) & (written < 40)).any():
                yield other, _with_angles(source, np.where(doubtful, np.nan, angles))


def _with_angles(source: Network, written: Floats) -> Network:
    table = source.observations
    values, sense = table.value.copy(), table.sense.copy()
    for kind, rows in table.by_kind.items():
        if kind.angular:
            columns = angle_columns(
                kind, written[rows], bool(table.sense[rows[0]] > 0) or kind not in RAYS
            )
            values[rows], sense[rows] = columns["value"], columns.get("sense", 1)
    role = np.where(np.isnan(values) & np.isfinite(table.value), Role.OFF, table.role)
    values = np.where(np.isnan(values), table.value, values)
    restated = table.with_columns(value=values, sense=sense, role=role, turned=False)
    return in_face_one(source.with_observations(restated))[0]
