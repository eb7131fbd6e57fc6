"""Slips in a file that the data themselves betray.

Each is a hypothesis: undo the slip, and see whether the observations then agree.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from adjust.adjustment.solve import Solution, solve_prepared
from adjust.arrays import Floats, Ints, any_axis
from adjust.errors import NoSolutionError, Notice
from adjust.network import EAST, HEIGHT, NORTH, Kind, Network
from adjust.network.kinds import LENGTHS
from adjust.network.units import DEGREE, GON, LENGTH_UNITS, wrap_signed
from adjust.problem.misfits import relative_misclosures
from adjust.problem.model import Model
from adjust.problem.preparation import Preparation

AGREES = 0.01  # in radians, or as a share of a length
MOST_POINTS = 1000  # for computing the starting coordinates once for each hypothesis
MOST_TRIES = 8  # of hypotheses about single points, sets or rows
WIDESPREAD = 0.03  # of the rows
SAME_PLACE = 0.1  # metres


def solve_naming_slips(
    network: Network,
    method: str | None = None,
    *,
    exclude: Mapping[int, str] | None = None,
    coordinates: Floats | None = None,
) -> Solution:
    preparation = Preparation(network, exclude, coordinates)
    try:
        solution = solve_prepared(preparation, method)
    except NoSolutionError as error:
        causes = [part.reason for part in preparation.left_out if part.reason not in str(error)]
        texts = [f"Left out before: {cause}." for cause in causes[:3]]
        texts += [notice.text for notice in likely_slips(preparation)]
        raise NoSolutionError("\n  ".join([str(error), *texts]), error.points) from None
    if coordinates is not None:
        return solution
    slips = twin_points(network, solution.coordinates)
    slips += solution.problem.datum.far_shifts(solution.problem.model, solution.coordinates)
    if preparation.is_doubtful or solution.was_strained:
        slips += likely_slips(preparation)
    return replace(solution, remarks=(*solution.remarks, *slips))


def likely_slips(preparation: Preparation) -> list[Notice]:
    """For a network that misfits grossly, or of which points were left out."""
    network = preparation.model.network
    with np.errstate(all="ignore"):
        found = list(_of_the_whole(network)) if _is_widespread(preparation) else []
        found = found or list(_merged_sets(network, preparation.coordinates))
        texts = found or list(_mistyped_names(preparation))
    return [Notice(text, warning=True, slip=True, one_row=not found) for text in texts]


def twin_points(network: Network, coordinates: Floats) -> list[Notice]:
    """A mistyped name can make a new point that lands on the one that was meant."""
    points = network.points
    undeclared = (points.line == 0) & bool(network.sources)
    if not undeclared.any():
        return []
    placed = np.flatnonzero(~np.isnan(coordinates).all(axis=1))
    placed = np.setdiff1d(placed, network.observations.end[network.marks])
    in_plan = np.isfinite(coordinates[:, EAST])
    key = np.where(in_plan, coordinates[:, :HEIGHT] @ [1, np.pi], coordinates[:, HEIGHT])
    placed = placed[np.argsort(key[placed])]
    notices: list[Notice] = []
    for step in (1, 2, 3):
        one, other = placed[:-step], placed[step:]
        apart = np.linalg.norm(np.nan_to_num(coordinates[one] - coordinates[other]), axis=1)
        close = (apart < SAME_PLACE) & (in_plan[one] == in_plan[other])
        close &= undeclared[one] | undeclared[other]
        for pair in np.sort([one[close], other[close]], axis=0).T[:MOST_POINTS].tolist():
            first, second = points.named(pair)
            # Equal heights are common, so there the names must be the same but for their spelling.
            if _bare(first) == _bare(second) or (in_plan[pair[0]] and _alike(second, [first])):
                text = f"{first} and {second} lie at the same place: one may be a mistyped name."
                notices.append(Notice(text, warning=True))
    return notices[:MOST_TRIES]


def _bare(name: str) -> str:
    return "".join(name.casefold().split())


def _is_widespread(preparation: Preparation) -> bool:
    """Whether more is wrong than a few blunders explain; the hypotheses take time."""
    model = preparation.model
    misfit = relative_misclosures(model, preparation.coordinates) > AGREES
    at_control = misfit & model.rows_touching(model.network.points.fixed)
    return (
        preparation.start_is_doubtful
        or misfit.sum() > WIDESPREAD * len(misfit)
        or at_control.sum() > 1
    )


def _placed(network: Network, known: Floats) -> Floats:
    from adjust.problem.start import starting_coordinates

    return starting_coordinates(network, known, Model(network).used).coordinates


def _disagreeing(network: Network, from_control: bool) -> int:
    """How many rows misfit, or cannot be placed, at the file's coordinates or at computed ones."""
    points = network.points
    known = np.where(points.fixed | (not from_control), points.coordinates, np.nan)
    model = Model(network)
    if np.isnan(known[model.used]).any() and len(points) > MOST_POINTS:
        return len(network.observations)
    return int((~(relative_misclosures(model, _placed(network, known)) < AGREES)).sum())


def _of_the_whole(network: Network) -> Iterator[str]:
    for from_control in (True, False):
        before = _disagreeing(network, from_control)
        if not before:
            continue
        for text, undone in _hypotheses(network):
            if 10 * _disagreeing(undone, from_control) < before:
                yield text
                return


def _hypotheses(network: Network) -> Iterator[tuple[str, Network]]:
    table, points = network.observations, network.points

    def with_values(rows: Ints, factor: float) -> Network:
        values = table.in_file_sense(table.value)
        values[rows] *= factor
        return network.with_observations(table.with_columns(value=table.sense * values))

    def with_swapped(chosen: Ints | slice) -> Network:
        coordinates = points.coordinates.copy()
        coordinates[chosen, :HEIGHT] = coordinates[chosen, NORTH::-1]
        return replace(network, points=replace(points, coordinates=coordinates))

    angular, turning = np.flatnonzero(table.angular), table.rows_of(Kind.DIRECTION, Kind.ANGLE)
    if len(angular):
        if network.settings.angle_unit == "gon":
            text = "The angles fit as degrees, but the file says gon: set angle_unit: deg."
            yield text, with_values(angular, DEGREE / GON)
        else:
            text = "The angles fit as gon, but the file says degrees: set angle_unit: gon."
            yield text, with_values(angular, GON / DEGREE)
    anticlockwise = "the angles were taken anticlockwise, and must be clockwise"
    swapped = "east and north are swapped in the coordinates"
    if len(table.rows_of(Kind.AZIMUTH, Kind.VECTOR)):
        yield f"The network fits as its mirror image: {swapped}.", with_swapped(slice(None))
        yield f"The network fits as its mirror image: {anticlockwise}.", with_values(turning, -1)
    elif len(turning):
        text = f"The network fits as its mirror image: either {swapped}, or {anticlockwise}."
        yield text, with_values(turning, -1)
    lengths = table.rows_of(*LENGTHS)
    if len(lengths):
        for text, factor in (
            ("feet, beside metres", LENGTH_UNITS["ft"]),
            ("metres, beside feet", 1 / LENGTH_UNITS["ft"]),
        ):
            yield (
                f"The distances fit as {text} in the coordinates: use one unit.",
                with_values(lengths, factor),
            )
    for point in np.flatnonzero(points.fixed[:, EAST])[:MOST_TRIES]:
        text = (
            f"The network fits with east and north swapped at {points.names[point]}: exchange them."
        )
        yield text, with_swapped(np.array([point]))


def _merged_sets(network: Network, coordinates: Floats) -> Iterator[str]:
    """Without the set the network agrees, and the set then falls into two that are turned apart."""
    table, points = network.observations, network.points
    model, directions = Model(network), table.rows_of(Kind.DIRECTION)
    gross = directions[relative_misclosures(model, coordinates)[directions] > AGREES]
    counts = np.bincount(table.direction_set[gross])
    for number in np.argsort(-counts)[: min(np.count_nonzero(counts), MOST_TRIES)]:
        rows = np.flatnonzero(table.direction_set == number)
        if len(rows) < 4:
            continue
        placed = coordinates
        if len(points) <= MOST_POINTS and np.isnan(points.coordinates[model.used]).any():
            others = network.with_observations(
                table.take(np.flatnonzero(table.direction_set != number))
            )
            placed = _placed(others, np.where(points.fixed, points.coordinates, np.nan))
            placed = placed if np.isfinite(placed[model.used]).all() else coordinates
        zeros = (model.predict(model.state(placed)) - table.value)[rows]
        jumps = np.flatnonzero(np.abs(wrap_signed(np.diff(zeros))) > AGREES) + 1
        if len(jumps) == 1 and 2 <= jumps[0] <= len(rows) - 2:
            yield (
                f"The directions at {points.names[table.start[rows[0]]]} look like two set-ups"
                f" in one set; the second begins with the {network.locate(rows[jumps[0]])}."
                " Give each its own `set`."
            )


def _mistyped_names(preparation: Preparation) -> Iterator[str]:
    """A row that misfits, or names a point that was left out, fits a point of a similar name."""
    network, coordinates = preparation.network, preparation.coordinates
    table, points = network.observations, network.points
    shares = np.nan_to_num(relative_misclosures(preparation.model, coordinates))
    worst = np.argsort(-shares)[: min(np.count_nonzero(shares > AGREES), MOST_TRIES)]
    rows = [*list(preparation.excluded)[:MOST_TRIES], *preparation.rows[worst].tolist()]
    in_use = any_axis(preparation.model.used)
    names, said = points.named(np.flatnonzero(in_use)), set()
    for row in rows:
        in_set = (table.direction_set == table.direction_set[row]) & (table.direction_set >= 0)
        beside = np.intersect1d(np.flatnonzero(in_set), preparation.rows)
        part = table.without_correlation().take(np.append(beside[beside != row], row))
        for column in ("end", "start", "at"):
            ends = getattr(part, column).copy()
            typed = points.names[ends[-1]]
            if ends[-1] < 0 or (row in preparation.excluded and in_use[ends[-1]]):
                continue
            for name in _alike(typed, names):
                ends[-1] = points.index[name]
                renamed = Model(network.with_observations(part.with_columns(**{column: ends})))
                if (typed, name) not in said and _last_row_fits(renamed, coordinates):
                    said.add((typed, name))
                    fits = f"fits {name} instead of {typed}"
                    yield f"The {network.locate(row)} {fits}: a mistyped name?"


def _last_row_fits(model: Model, coordinates: Floats) -> bool:
    table = model.network.observations
    if table.kind[-1] == Kind.DIRECTION and len(table) == 1:
        return False
    if table.angular[-1]:
        return bool(relative_misclosures(model, coordinates)[-1] < AGREES / 5)
    gap = model.predict(model.state(coordinates))[-1] - table.value[-1]
    return bool(abs(gap) < AGREES / 5 * abs(table.value[-1]) + 10 * table.sigma[-1])


def _alike(name: str, names: list[str]) -> list[str]:
    by_folded = {other.casefold(): other for other in names if other != name}
    return [by_folded[key] for key in get_close_matches(name.casefold(), by_folded, 30, 0.5)]
