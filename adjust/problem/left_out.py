"""Why points cannot be adjusted, in a surveyor's words."""

from dataclasses import dataclass

import numpy as np

from adjust.arrays import Bools, Ints, any_axis, offsets
from adjust.errors import listing
from adjust.network import EAST, Kind, Network
from adjust.network.blocks import joined_parts
from adjust.network.kinds import LENGTHS, RAYS
from adjust.network.units import LENGTH_UNITS
from adjust.problem.datum import control_of
from adjust.problem.model import Model


@dataclass(frozen=True)
class LeftOut:
    """Points that are left out for one reason, in plan, in height or in both."""

    points: tuple[int, ...]
    reason: str


def explain_loose(model: Model, loose: Bools) -> list[LeftOut]:
    network = model.network
    control = control_of(model)
    found = []
    for points, rows, anchors in _parts(model, loose):
        names = listing(network.points.named(points))
        ties = listing(network.points.named(anchors))
        anchored = len(anchors) or control[points].any()
        if not loose[points, EAST].any():
            reason = (
                f"the height of {names} is not tied to a known height: level to it, observe a"
                " zenith angle, or fix a height"
            )
        elif not anchored:
            reason = (
                f"{names} are not connected to the rest of the network: observe lines between the"
                " parts, fix two of these points, or look for a mistyped name"
            )
        elif len(points) == 1:
            reason = f"{names} is not determined: {_single_cause(network, points[0], rows, ties)}"
        elif len(anchors) == 1:
            reason = f"{names} hinge on {ties} alone: observe a line from them to another point"
        else:
            beside = f" to {ties}" if ties else ""
            reason = (
                f"{names} are not determined: too few observations tie them together and{beside};"
                " add directions or distances"
            ).replace(" and;", ";")
        found.append(LeftOut(tuple(points.tolist()), reason))
    return found


def explain_unplaced(
    model: Model, missing: Bools, ambiguous: dict[int, list[complex]]
) -> list[LeftOut]:
    network = model.network
    unit = LENGTH_UNITS[network.settings.length_unit]
    found = []
    for points, _, _ in _parts(model, missing):
        names = listing(network.points.named(points))
        doubtful = sorted(ambiguous.keys() & points.tolist(), key=lambda p: (not ambiguous[p], p))
        if doubtful:
            first = network.points.names[doubtful[0]]
            places = " or ".join(
                f"east {at.imag / unit:.1f}, north {at.real / unit:.1f}"
                for at in ambiguous[doubtful[0]]
            )
            fit = f"{first} fits at {places}" if places else "its mirror image fits as well"
            reason = (
                f"the position of {names} is ambiguous ({fit}): give rough coordinates, or add an"
                " observation that settles the side"
            )
        else:
            reason = (
                f"no starting coordinates were found for {names}: give rough coordinates, or look"
                " for a blunder in the observations there"
            )
        found.append(LeftOut(tuple(points.tolist()), reason))
    return found


def _parts(model: Model, marked: Bools) -> list[tuple[Ints, Ints, Ints]]:
    """Each connected set of marked points, with its rows and the other points that they reach."""
    is_marked = any_axis(marked)
    touching = model.rows_touching(marked)
    row, station, target = (
        part[touching[model.network.sights[0]]] for part in model.network.sights
    )
    inner = is_marked[station] & is_marked[target]
    label = joined_parts(model.point_count, station[inner], target[inner])
    points = np.flatnonzero(is_marked)
    labels, part_of_point = np.unique(label[points], return_inverse=True)
    reaching = np.flatnonzero(is_marked[station] | is_marked[target])
    inside = np.where(is_marked[station], station, target)[reaching]
    part_of_sight = np.searchsorted(labels, label[inside])

    def split(values: Ints, part: Ints) -> list[Ints]:
        bounds = offsets(np.bincount(part, minlength=len(labels)))[1:-1]
        return np.split(values[np.argsort(part, kind="stable")], bounds)

    parts = []
    for members, sights in zip(
        split(points, part_of_point), split(reaching, part_of_sight), strict=True
    ):
        ends = np.union1d(station[sights], target[sights])
        parts.append((members, np.unique(row[sights]), ends[~is_marked[ends]]))
    return parts


def _single_cause(network: Network, point: int, rows: Ints, ties: str) -> str:
    table = network.observations
    kinds = set(map(Kind, table.kind[rows].tolist()))
    station = np.where(table.at[rows] >= 0, table.at[rows], table.start[rows])
    others = len(np.setdiff1d([table.at[rows], table.start[rows], table.end[rows]], [-1, point]))
    if kinds.issubset(LENGTHS) and others == 1:
        return f"it has only one distance, from {ties}; add a direction or another distance"
    if kinds == {Kind.SLOPE_DISTANCE}:
        return f"its slope distances from {ties} lie in one plane; add a zenith angle or a distance"
    if kinds.issubset(LENGTHS):
        return f"its distances from {ties} are collinear; add a direction, or a distance across"
    if kinds.issubset(RAYS) and (station == point).all() and Kind.AZIMUTH not in kinds:
        if others >= 3:
            return (
                f"its resection from {ties} lies on the danger circle; add a distance, or sight a"
                " point off that circle"
            )
        return f"it sights only {ties}, and a resection needs three points; add one, or a distance"
    if kinds.issubset(RAYS):
        sources = network.points.named(np.unique(station[station != point]))
        if len(sources) <= 1:
            source = sources[0] if sources else ties
            return f"it lies on one ray, from {source}; add a distance, or a ray from elsewhere"
        return (
            f"the rays from {listing(sources)} do not cross, or their sets have no orientation;"
            " add a distance or a backsight"
        )
    return (
        f"its observations with {ties} leave it free to move; add one across them, or a backsight"
    )
