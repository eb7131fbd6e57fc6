"""Five kinds of survey: true coordinates, planned rows and fixed points, from a generator."""

import numpy as np

from adjust.network import Kind, Observations
from tests import simulate

SPATIAL = (Kind.SLOPE_DISTANCE, Kind.ZENITH_ANGLE)


def _sights(truth, lines, rng):
    start, end = np.asarray(lines).T
    heights = {
        "instrument_height": rng.uniform(1.3, 1.7, len(truth)).round(3)[start],
        "target_height": rng.uniform(1.2, 2.0, len(truth)).round(3)[end],
    }
    parts = [
        Observations.of(
            Kind.DIRECTION, start=start, end=end, direction_set=start, sigma=simulate.ARCSEC
        )
    ]
    parts += [simulate.rows_on(kind, lines, truth).with_columns(**heights) for kind in SPATIAL]
    return Observations.concatenate(parts)


def total_station(rng):
    truth, edges = simulate.scattered_geometry(10, rng.integers(10**6))
    lines = np.vstack([edges, edges[:, ::-1]])
    return truth, _sights(truth, lines[np.argsort(lines[:, 0], kind="stable")], rng), range(4)


def traverse(rng):
    """Seven legs between two pairs of control points, with two azimuths."""
    legs = rng.uniform(120, 400, 9) * np.exp(1j * np.cumsum(rng.uniform(-0.9, 0.9, 9)))
    places = np.append(0, np.cumsum(legs))
    truth, inner = np.column_stack([places.imag, places.real, np.zeros(10)]), np.arange(1, 9)
    sides = np.column_stack([inner[:-1], inner[1:]])
    parts = [
        Observations.of(
            Kind.ANGLE, at=inner, start=inner - 1, end=inner + 1, sigma=1.5 * simulate.ARCSEC
        ),
        simulate.rows_on(Kind.AZIMUTH, [[3, 4], [5, 6]], truth, 3 * simulate.ARCSEC),
        simulate.rows_on(Kind.DISTANCE, np.vstack([sides, sides[:, ::-1]]), truth),
    ]
    return truth, Observations.concatenate(parts), (0, 1, 8, 9)


def free_stations(rng):
    """Five stations that each sight eight of twelve marks."""
    truth = rng.uniform([0, 0, 0], [600, 400, 40], (17, 3))
    lines = [(12 + k, (5 * k + mark) % 12) for k in range(5) for mark in range(8)]
    table = _sights(truth, lines, rng)
    return truth, table.with_columns(instrument_height=0.0), range(5)


def _linear(kind, sigma):
    def family(rng):
        truth, edges = simulate.scattered_geometry(12, rng.integers(10**6))
        edges = np.where(rng.random((len(edges), 1)) < 0.5, edges, edges[:, ::-1])
        return truth, simulate.rows_on(kind, edges, truth, sigma), range(3)

    return family


FAMILIES = {
    "total station": total_station,
    "traverse": traverse,
    "free stations": free_stations,
    "levelling": _linear(Kind.HEIGHT_DIFFERENCE, 0.001),
    "vectors": _linear(Kind.VECTOR, 0.005),
}
