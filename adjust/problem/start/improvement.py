"""Improve rough coordinates without adjusting: no weights, no datum, and no heed of blunders."""

import numpy as np
from scipy import sparse

from adjust.arrays import Floats
from adjust.problem.cofactors import unknown_scales
from adjust.problem.misfits import relative_misclosures
from adjust.problem.model import Model
from adjust.sparse import NotPositiveDefiniteError, factorise

ROUGH = 2e-3  # in radians, or as a share of a length
CHEAP_ROWS = 5000  # a smaller network is improved whether or not it looks rough
MOST_STEPS = 12
LEAST_DAMPING = 1e-9
FINE = 0.01  # metres: a smaller misclosure is no outlier, and a smaller step ends the work


def improved(model: Model, coordinates: Floats) -> Floats:
    """Levenberg–Marquardt on misclosures in metres, under a Cauchy loss that tightens."""
    values = model.network.observations.value
    if not model.coordinate_count or (
        len(values) > CHEAP_ROWS and relative_misclosures(model, coordinates).max() < ROUGH
    ):
        return coordinates
    state, damping = model.state(coordinates, values), LEAST_DAMPING
    for _ in range(MOST_STEPS):
        jacobian, metres = model.unit_rows(state)
        gaps = model.difference(values, model.predict(state)) * metres
        outlier = max(3 * float(np.quantile(np.abs(gaps), 0.75)), FINE)
        weight = 1 / np.hypot(1, gaps / outlier)
        jacobian = sparse.diags_array(weight) @ jacobian
        normal = jacobian.T @ jacobian
        ridge = sparse.diags_array(damping * unknown_scales(model, normal.diagonal()))
        try:
            step = factorise(model.structure, normal + ridge).solve(jacobian.T @ (weight * gaps))
        except NotPositiveDefiniteError:
            break
        trial = state.copy()
        trial[model.unknown_slots] += step
        after = model.difference(values, model.predict(trial)) * metres
        if np.log1p((after / outlier) ** 2).sum() > np.log1p((gaps / outlier) ** 2).sum():
            damping = max(30 * damping, 1e-5)
        else:
            state, damping = trial, max(damping / 30, LEAST_DAMPING)
        if np.abs(step[: model.coordinate_count]).max() < FINE:
            break
    return model.by_point(state)
