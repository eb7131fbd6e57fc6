"""The C, P and E records: coordinates that are free, held or weighted, each axis by itself."""

import math
from dataclasses import dataclass, field

import numpy as np

from adjust.errors import InputError
from adjust.formats.starnet import fields
from adjust.formats.starnet.fields import FREE, HELD
from adjust.formats.starnet.job import Job
from adjust.formats.starnet.lines import Record
from adjust.formats.starnet.options import Unstated
from adjust.formats.text.findings import BadValue
from adjust.formats.text.table import PointNames
from adjust.network import EAST, HEIGHT, NORTH, Kind, Observations, Points, Reference

CODES = ("C", "CH", "P", "PH", "E", "EH")
_USED = {1: (HEIGHT,), 2: (EAST, NORTH)}


def has_three_values(words: list[str]) -> bool:
    """For the words of a C line, with or without sigmas."""
    return sum(len(word) if set(word) <= set("!*") else 1 for word in words[1:]) in (3, 6)


@dataclass
class Stations:
    job: Job
    names: PointNames
    # By point and axis: the value, its sigma or mark, and whether it is an ellipsoidal height.
    given: dict[tuple[int, int], tuple[float, float | str, bool]] = field(default_factory=dict)
    observed: list[tuple[float, ...]] = field(default_factory=list)
    places: dict[int, tuple[int, int]] = field(default_factory=dict)
    codes: dict[int, str] = field(default_factory=dict)

    def add(self, record: Record) -> None:
        code, words, _, state, file, line = record
        count = 1 if code[0] == "E" else 2 + state.spatial
        if len(words) <= count:
            raise BadValue(f"this line needs a name and {count} values", fields.FORMAT_REMEDY)
        point = self.names[fields.names_of(words[0], 1, state)[0]]
        marks = fields.sigma_fields(words[count + 1 :], count) or [FREE] * count
        if fields.DEFAULT in marks:
            raise BadValue("a coordinate has no default sigma", 'Write a number, "!" or "*".')
        ellipsoidal = state.ellipsoidal or code.endswith("H")
        placed = code[0] == "P" and self.job.settings.dimension != 1
        if (ellipsoidal or placed) and not self.job.on_grid:
            raise BadValue("this record needs a grid job", "Give the job its grid, or a crs.")
        self.places.setdefault(point, (file, line))
        if record.description:
            self.codes[point] = record.description
        for (axis, value), mark in zip(self._values(record, count), marks, strict=True):
            sigma, is_raised = fields.sigma(mark, state.length), ellipsoidal and axis == HEIGHT
            if state.levelled and axis == HEIGHT:
                sigma = FREE
            if math.isnan(value):
                continue
            before = self.given.get((point, axis))
            if before and before[1] == sigma == HELD and before != (value, HELD, is_raised):
                raise BadValue(f"{words[0]} is held at other coordinates above", "Keep one line.")
            if not before or sigma == HELD or before[1] == FREE:
                self.given[point, axis] = value, sigma, is_raised
            if isinstance(sigma, float):
                reference = Reference.ELLIPSOID * is_raised
                self.observed.append((point, axis, value, sigma, reference, file, line))

    def _values(self, record: Record, count: int) -> list[tuple[int, float]]:
        code, (_, *words), _, state, *_ = record
        height = [(HEIGHT, fields.number(words[count - 1]) * state.length)] if count != 2 else []
        if code[0] == "E":
            return height
        if self.job.settings.dimension == 1:
            return [(NORTH, math.nan), (EAST, math.nan), *height]
        if code[0] == "P":
            from adjust.geodesy.projection import open_projection

            latitude, longitude = (fields.angle(word, "dms") for word in words[:2])
            try:
                grid = open_projection(str(self.job.settings.crs))
            except InputError as error:
                raise BadValue(error.faults[0].cause, error.faults[0].remedy) from None
            east, north = grid.to_grid(np.array([longitude * state.west]), np.array([latitude]))[
                :, 0
            ]
            if not math.isfinite(east + north):
                raise BadValue("this position is not on the grid", "Check it, and .LONGITUDE.")
            return [(NORTH, north), (EAST, east), *height]
        if state.north_first is None:
            raise Unstated("order of the coordinates", ".ORDER NE", "coordinate_order: NE")
        axes = (NORTH, EAST) if state.north_first else (EAST, NORTH)
        plan = [fields.number(word) * state.length for word in words[:2]]
        return [*zip(axes, plan, strict=True), *height]

    def points(self, dimension: int) -> Points:
        count, job = len(self.names.names), self.job
        coordinates, (fixed, geodetic) = np.full((count, 3), np.nan), np.zeros((2, count, 3), bool)
        for place, (value, sigma, is_raised) in self.given.items():
            coordinates[place], fixed[place], geodetic[place] = value, sigma == HELD, is_raised
        if dimension == 2 and not (job.settings.height_reduction and math.isnan(job.height)):
            fixed[:, HEIGHT] = geodetic[:, HEIGHT] = False
            coordinates[:, HEIGHT] = job.height if job.settings.height_reduction else np.nan
        file, line = np.reshape([self.places.get(k, (-1, 0)) for k in range(count)], (-1, 2)).T
        deflected = any(job.deflections) and job.on_grid
        return Points.of(
            self.names.names,
            coordinates,
            fixed=fixed,
            geodetic=geodetic,
            file=file,
            line=line,
            codes=[self.codes.get(k, "") for k in range(count)] if self.codes else (),
            geoid=(job.settings.geoid_height, *job.deflections) if deflected else np.nan,
        )

    def observations(self, dimension: int) -> Observations:
        rows = np.reshape(
            [row for row in self.observed if row[1] in _USED.get(dimension, row)], (-1, 7)
        )
        columns = ("at", "axis", "value", "sigma", "reference", "file", "line")
        rows = rows[np.lexsort(rows[:, [1, 6, 5]].T)]
        return Observations.of(
            np.full(len(rows), Kind.COORDINATE), **dict(zip(columns, rows.T, strict=True))
        )
