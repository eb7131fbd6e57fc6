"""Replace figures that nearly follow from the others.

Each figure is well shaped, yet in a sparse, irregular network a few together can be almost
dependent. One of them then gives way to the figure that best supplies what the set lacks.
"""

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, Ints
from adjust.conditions.figure_kinds import FigureKind
from adjust.conditions.figures import Figures
from adjust.conditions.normal_equations import correlate_structure
from adjust.problem import Cofactors, Problem, Weights
from adjust.progress import announce
from adjust.sparse import Cholesky, Structure, factorise

# The least singular value of the figures' unit rows. Second-order terms are about 1e-5 of the
# corrections; below that they would outweigh what tells two figures apart.
INDEPENDENT = 1e-4
SHIFT = 1e-11
MOST_EXCHANGES = 200
FIRST_ROWS, MOST_ROWS = 1000, 4000  # offered to the linear programme
GATHERED = 0.99  # of what is lacking must lie in those rows, or no one figure can supply it
TOLERANCES = {"primal_feasibility_tolerance": 1e-10}  # a row left out of a figure weighs less


def make_independent(figures: Figures, problem: Problem) -> Structure | None:
    """Returns the structure of the correlates, if that is at hand."""
    sigma, random = problem.weights.sigma, np.random.default_rng(0)
    cofactors = None
    for exchange in range(MOST_EXCHANGES if len(figures) > 1 else 0):
        announce("testing figures", f"{exchange} exchanged")
        matrix = _unit_rows(figures.evaluate(figures.start_values)[1] @ sparse.diags_array(sigma))
        structure = correlate_structure(figures, problem)
        gram = matrix @ matrix.T + SHIFT * sparse.eye_array(len(figures))
        factor = factorise(structure, gram)
        combination: Floats = random.normal(size=len(figures))
        for _ in range(2):
            combination = factor.solve(combination)
            combination /= np.linalg.norm(combination)
        weakness = np.linalg.norm(matrix.T @ combination)
        if weakness > INDEPENDENT:
            return structure
        if cofactors is None:
            state = problem.model.state(figures.coordinates)
            cofactors = Cofactors(problem.model, Weights(sigma), problem.datum, state)
        is_general = np.array(figures.kinds) == FigureKind.GENERAL
        dropped = int(np.argmax(np.abs(combination) * np.where(is_general, 1.0, 0.2)))
        others = sparse.diags_array(1.0 * (np.arange(len(figures)) != dropped)) @ matrix
        factor = factorise(structure, others @ others.T + SHIFT * sparse.eye_array(len(figures)))
        lacking = _lacking(cofactors, others, factor, random.normal(size=len(sigma)))
        found = _smallest_figure(cofactors.weights.whiten(cofactors.jacobian), lacking)
        # A large network's figures are weakly dependent by nature, and no exchange helps.
        if found is None or found[1] * abs(combination[dropped]) < 3 * weakness:
            return structure
        figures.exchange(dropped, found[0].tolist())
    return None


def _unit_rows(matrix: sparse.csr_array) -> sparse.csr_array:
    lengths = np.sqrt(matrix.power(2).sum(axis=1))
    return sparse.diags_array(1 / np.where(lengths > 0, lengths, 1)) @ matrix


def _lacking(
    cofactors: Cofactors, matrix: sparse.csr_array, factor: Cholesky, vector: Floats
) -> Floats:
    """What is left of a vector that neither a shift of the points nor any figure accounts for."""
    design = cofactors.weights.whiten(cofactors.jacobian)
    for _ in range(3):
        vector = vector - design @ cofactors.solve(design.T @ vector)
        vector = vector - matrix.T @ factor.solve(matrix @ vector)
    return vector / np.linalg.norm(vector)


def _smallest_figure(design: sparse.csr_array, lacking: Floats) -> tuple[Ints, float] | None:
    """The condition b of least Σ|b| with b · lacking = 1. Being a vertex, it has no row to spare.

    Returns its rows, the weightiest last, and the cosine of its angle with `lacking`.
    """
    from scipy.optimize import linprog

    by_weight, count = np.argsort(-np.abs(lacking)), FIRST_ROWS
    if np.linalg.norm(lacking[by_weight[:MOST_ROWS]]) < GATHERED:
        return None
    while count <= MOST_ROWS:
        rows = by_weight[:count]
        balance = sparse.csr_array(design[rows].T)
        balance = sparse.vstack(
            [_unit_rows(balance[np.diff(balance.indptr) > 0]), lacking[None, rows]]
        )
        sides = np.append(np.zeros(balance.shape[0] - 1), 1.0)
        costs = np.ones(2 * len(rows))
        solution = linprog(
            costs,
            A_eq=sparse.hstack([balance, -balance]),
            b_eq=sides,
            method="highs-ds",
            options=TOLERANCES,
        )
        if solution.success:
            condition = np.abs(solution.x[: len(rows)] - solution.x[len(rows) :])
            held = np.argsort(condition)[-np.count_nonzero(condition) :]
            return rows[held], float(1 / np.linalg.norm(condition))
        if count >= len(lacking):
            break
        count *= 4
    return None
