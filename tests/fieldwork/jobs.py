"""Field books simulated as they are observed, by formulas that share nothing with the package."""

import math
from dataclasses import dataclass, replace

import numpy as np

import adjust
from tests.simulate import lattice_geometry

MGON = math.pi / 200_000
READINGS = ("direction", "zenith_angle", "slope_distance")
SIGMAS = {
    "directions": 0.3 * MGON,
    "zenith_angles": 0.3 * MGON,
    "slope_distances": 0.0006,
    "instrument_centring": 0.0005,
    "target_centring": 0.001,
    "instrument_height": 0.001,
    "target_height": 0.001,
}
COLLIMATION, INDEX = 2 * MGON, -3 * MGON


@dataclass(frozen=True)
class Job:
    truth: np.ndarray
    fixed: np.ndarray
    book: dict  # columns, with points as numbers
    face: np.ndarray  # 1 or -1

    def network(self, rough=True, **keys):
        names = np.array([f"P{k}" for k in range(len(self.truth))])
        given = np.where(self.fixed[:, None], self.truth, self.truth.round(1) if rough else np.nan)
        points = dict(zip(("east", "north", "height"), given.T, strict=True))
        usual = {
            "points": {"name": names, **points, "fixed": self.fixed},
            "sights": self.book | {end: names[self.book[end]] for end in ("from", "to")},
            "sigmas": SIGMAS,
            "crs": "flat",
        }
        return adjust.from_arrays(**(usual | keys))

    def changed(self, **columns):
        return replace(self, book=self.book | columns)

    def with_error(self, reading, pointing, size):
        return self.changed(
            **{reading: self.book[reading] + size * np.isin(np.arange(len(self.face)), pointing)}
        )

    def only(self, rows):
        book = {key: column[rows] for key, column in self.book.items()}
        return replace(self, book=book, face=self.face[rows])


def readings(sight, face, zero=0.0, collimation=0.0, index=0.0, trunnion=0.0):
    """Direction, zenith angle and slope distance, as an instrument shows them."""
    level = np.hypot(sight[:, 0], sight[:, 1])
    zenith = np.arctan2(level, sight[:, 2])
    direction = np.arctan2(sight[:, 0], sight[:, 1]) - zero + math.pi * (face < 0)
    direction += face * (collimation + trunnion * np.cos(zenith)) / np.sin(zenith)
    shown = np.where(face > 0, zenith, math.tau - zenith) + index
    return np.array([direction % math.tau, shown, np.hypot(level, sight[:, 2])])


def observed(truth, lines, fixed, rounds=1, faces=(1, -1), seed=0, noise=1.0, sigmas=SIGMAS):
    """Each first point of `lines` is set up once, and each round has its own zero."""
    rng, lines = np.random.default_rng(seed), np.asarray(lines)
    line, turn, face = np.array(
        np.meshgrid(np.arange(len(lines)), np.arange(rounds), faces)
    ).reshape(3, -1)
    order = np.lexsort((line * face, -face, turn, lines[line, 0]))
    line, turn, face = line[order], turn[order], face[order]
    start, end = lines[line].T

    def misplaced(count, end):
        sizes = [sigmas.get(f"{end}_{what}", 0) for what in ("centring", "centring", "height")]
        return noise * rng.normal(size=(count, 3)) * sizes

    instrument = rng.uniform(1.3, 1.7, len(truth)).round(3)[start]
    target = rng.uniform(1.2, 2.0, len(lines)).round(3)[line]
    sight = truth[end] + misplaced(len(lines), "target")[line]
    sight -= truth[start] + misplaced(len(truth), "instrument")[start]
    sight[:, 2] += target - instrument
    zero, both = rng.uniform(0, math.tau, (len(truth), rounds))[start, turn], len(faces) > 1
    values = readings(sight, face, zero, both * COLLIMATION, both * INDEX)
    values += noise * rng.normal(size=values.shape) * [[sigmas[f"{key}s"]] for key in READINGS]
    values[0] %= math.tau
    book = {"from": start, "to": end, **dict(zip(READINGS, values, strict=True)), "set": turn + 1}
    book |= {"instrument_height": instrument, "target_height": target}
    return Job(truth, np.isin(np.arange(len(truth)), fixed), book, face)


def lattice_job(size=3, spacing=80.0, relief=1.0, **options):
    """Every line from both ends, and the corners fixed."""
    truth, edges = lattice_geometry(size, size, spacing=spacing)
    corners = [0, size - 1, size * (size - 1), size * size - 1]
    return observed(truth * [1, 1, relief], np.vstack([edges, edges[:, ::-1]]), corners, **options)


def dense_adjustment(job, sigmas=SIGMAS):
    """Of the single readings, with their full covariance matrix: coordinates and their sigmas.

    Each set has a zero, and each set-up with both faces its own three instrument errors.
    """
    book, count, free = job.book, len(job.truth), ~job.fixed
    start, end = book["from"], book["to"]
    sets, lines = (
        np.unique(start * 10_000 + key, return_inverse=True)[1] for key in (book["set"], end)
    )
    sizes = [
        3 * free.sum(),
        sets.max() + 1,
        3 * count * (job.face < 0).any(),
        3 * count,
        3 * (lines.max() + 1),
    ]
    measured = np.array([book[key] for key in READINGS])

    def gaps(values):
        shifts, zeros, errors, stations, targets = np.split(values, np.cumsum(sizes)[:-1])
        places = job.truth.copy()
        places[free] += shifts.reshape(-1, 3)
        sight = (
            places[end] + targets.reshape(-1, 3)[lines] - (places + stations.reshape(-1, 3))[start]
        )
        sight[:, 2] += book["target_height"] - book["instrument_height"]
        errors = errors.reshape(3, count)[:, start] if len(errors) else ()
        gap = measured - readings(sight, job.face, zeros[sets], *errors)
        gap[0] = (gap[0] + math.pi) % math.tau - math.pi
        return gap.ravel()

    values, unknowns = np.zeros(sum(sizes)), sum(sizes[:3])
    values[sizes[0] + sets] = -gaps(values)[: len(sets)]
    spread = [
        np.tile([sigmas[f"{end}_{what}"] for what in ("centring", "centring", "height")], size // 3)
        for end, size in (("instrument", sizes[3]), ("target", sizes[4]))
    ]
    own = np.repeat([sigmas[f"{key}s"] for key in READINGS], len(sets))
    for _ in range(3):
        slopes = (
            np.array(
                [gaps(values - step) - gaps(values + step) for step in 1e-4 * np.eye(len(values))]
            ).T
            / 2e-4
        )
        loads = slopes[:, unknowns:] * np.concatenate(spread)
        root = np.linalg.cholesky(np.diag(own**2) + loads @ loads.T)
        inverse = np.linalg.pinv(np.linalg.solve(root, slopes[:, :unknowns]), 1e-11)
        values[:unknowns] += inverse @ np.linalg.solve(root, gaps(values))
    errors = np.linalg.norm(inverse[: sizes[0]], axis=1).reshape(-1, 3)
    return job.truth[free] + values[: sizes[0]].reshape(-1, 3), errors
