"""A rough, robust adjustment of some points of a frame, with their neighbours held."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from adjust.arrays import Floats
from adjust.network import Kind, Network, Observations, Points
from adjust.problem.cofactors import unknown_scales
from adjust.problem.model import Model
from adjust.problem.start.frame import Frame
from adjust.problem.start.plan_view import TRUE_NORTH
from adjust.sparse import factorise

LEAST_DAMPING = 1e-10  # stands in for a datum, which a local frame lacks


class Relaxation:
    """Residuals are angles and shares of lengths, so no sigmas are needed."""

    def __init__(self, frame: Frame, loose: Sequence[int], north_known: bool) -> None:
        view = frame.view
        inside, is_loose = np.zeros((2, view.count), bool)
        inside[list(frame.positions)] = inside[loose] = is_loose[loose] = True
        sights = inside[view.station] & inside[view.target] & frame.handed
        moved = sights & (is_loose[view.station] | is_loose[view.target])
        sights &= np.isin(view.bundle, view.bundle[moved])
        lines = inside[view.near] & inside[view.far] & frame.scaled
        lines &= (is_loose[view.near] | is_loose[view.far]) & (view.length > 0)
        ends = [view.station[sights], view.near[lines], view.target[sights], view.far[lines]]
        self.points, local = np.unique(np.concatenate(ends), return_inverse=True)
        self.loose = is_loose[self.points]

        absolute = (view.bundle[sights] == TRUE_NORTH) & north_known
        self.bundles, sets = np.unique(view.bundle[sights][~absolute], return_inverse=True)
        kind = np.append(
            np.where(absolute, Kind.AZIMUTH, Kind.DIRECTION), [Kind.DISTANCE] * lines.sum()
        )
        direction_set = np.full(len(kind), -1)
        direction_set[kind == Kind.DIRECTION] = sets
        self.values = np.append(view.angle[sights], view.length[lines])
        self.scale = np.where(kind == Kind.DISTANCE, self.values, 1.0)
        start, end = np.split(local, 2)
        table = Observations.of(kind, start=start, end=end, direction_set=direction_set)
        points = Points.of([""] * len(self.points), fixed=~self.loose[:, None])
        self.model = Model(Network(points, table))

    def run(self, positions: np.ndarray, steps: int, outlier: float) -> tuple[Floats, Floats]:
        """Levenberg–Marquardt under a Cauchy loss. Returns the state and its residuals."""
        model = self.model
        coordinates = np.column_stack([positions.imag, positions.real, np.zeros(len(positions))])
        state = model.state(coordinates, self.values)
        residuals, damping = self._residuals(state), LEAST_DAMPING

        def loss(residuals: Floats) -> float:
            return float(np.log1p((residuals / outlier) ** 2).sum())

        for _ in range(steps):
            weight = 1 / np.sqrt(1 + (residuals / outlier) ** 2)
            jacobian = sparse.diags_array(weight / self.scale) @ model.jacobian(state)
            normal = jacobian.T @ jacobian
            ridge = sparse.diags_array(damping * unknown_scales(model, normal.diagonal()))
            trial = state.copy()
            factor = factorise(model.structure, normal + ridge)
            trial[model.unknown_slots] += factor.solve(jacobian.T @ (weight * residuals))
            after = self._residuals(trial)
            if loss(after) > loss(residuals):
                damping = max(10 * damping, 1e-3)
                continue
            settled = np.abs(after - residuals).max() < 1e-8
            state, residuals, damping = trial, after, max(damping / 10, LEAST_DAMPING)
            if settled:
                break
        return state, residuals

    def positions(self, state: Floats) -> np.ndarray:
        coordinates = self.model.by_point(state)
        return coordinates[:, 1] + 1j * coordinates[:, 0]

    def _residuals(self, state: Floats) -> Floats:
        return self.model.difference(self.values, self.model.predict(state)) / self.scale


def relax(frame: Frame, loose: Sequence[int], north_known: bool, outlier: float) -> float:
    """Move the `loose` points to fit. Returns a typical residual that remains."""
    relaxation = Relaxation(frame, loose, north_known)
    points = relaxation.points.tolist()
    state, residuals = relaxation.run(np.array([frame.positions[p] for p in points]), 3, outlier)
    frame.positions.update(zip(points, relaxation.positions(state).tolist(), strict=True))
    orientations = np.exp(1j * state[3 * len(points) :]).tolist()
    frame.orientations.update(zip(relaxation.bundles.tolist(), orientations, strict=True))
    return float(np.quantile(np.abs(residuals), 0.9))
