"""Rows that an adjustment did not use, against what it makes of them."""

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.problem import Model, Problem


def errors_of(problem: Problem, coordinates: Floats, rows: Ints) -> Floats:
    """Observed less predicted. Directions take their zero from the rest of their sets."""
    whole = problem.reduction.network if problem.reduction else problem.source
    sets = whole.observations.direction_set
    beside = problem.rows[np.isin(sets[problem.rows], sets[rows][sets[rows] >= 0])]
    table = whole.observations.without_correlation().take(np.append(rows, beside))
    model, own = Model(whole.with_observations(table)), np.arange(len(table)) < len(rows)
    state = model.state(coordinates, np.where(own, np.nan, table.value))
    return model.difference(table.value, model.predict(state))[own]
