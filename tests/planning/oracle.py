"""Random small campaigns, and their best plans by dense algebra, a conic solver and brute force."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from adjust.network import Kind, Network, Observations, Points
from tests.dense import dense_model, derivatives
from tests.simulate import PLANE, SIGMAS, TOTAL_STATION, rows_on, scattered_geometry, true_values

KINDS = {
    "plane": PLANE,
    "angles": (Kind.ANGLE, Kind.DISTANCE),
    "distances": (Kind.DISTANCE,),
    "levelling": (Kind.HEIGHT_DIFFERENCE,),
    "space": TOTAL_STATION,
    "vectors": (Kind.VECTOR,),
}
MM = 1e-3  # the solver works in millimetres, to stay well scaled


def random_network(
    seed, family="plane", count=6, fixed=2, centring=0.0, control=0.0, correlated=False, costs=True
):
    """Planned rows on a Delaunay triangulation, with unequal sigmas."""
    rng = np.random.default_rng(seed)
    truth, edges = scattered_geometry(count, seed)
    table = Observations.concatenate([rows_on(kind, edges, truth) for kind in KINDS[family]])
    sigma = np.array([SIGMAS[Kind(kind)] for kind in table.kind]) * rng.uniform(0.6, 2, len(table))
    cost = rng.integers(1, 4, len(table)) if costs else np.ones(len(table))
    correlation = np.zeros((len(table),) * 2)
    blocks = []
    if family == "vectors":
        cost, blocks = cost[::3].repeat(3), np.arange(len(table)).reshape(-1, 3)
    elif correlated:
        blocks = np.arange(len(table) - 6, len(table)).reshape(-1, 3)
    for rows in blocks:
        correlation[np.ix_(rows, rows)] = np.corrcoef(rng.normal(size=(3, 12))) - np.eye(3)
    np.fill_diagonal(correlation, 0)
    columns = {name: getattr(table, name) for name in ("at", "start", "end", "axis")}
    table = Observations.of(
        table.kind,
        sparse.csr_array((correlation + correlation.T) / 2) if len(blocks) else None,
        direction_set=table.direction_set,
        sigma=sigma,
        cost=cost,
        centring=centring * np.isin(table.kind, (*PLANE, Kind.SLOPE_DISTANCE)),
        **columns,
    )
    is_fixed = (np.arange(count) < fixed)[:, None]
    names = (f"P{k}" for k in range(count))
    return Network(Points.of(names, truth, fixed=is_fixed, control_sigma=is_fixed * control), table)


def measured(network, rows, repeats=1):
    """The network with true values in these rows."""
    table = network.observations
    done = np.isin(np.arange(len(table)), rows)
    values = np.where(done, true_values(table, network.points.coordinates), np.nan)
    changed = table.with_columns(value=values, repeats=np.where(done, repeats, table.repeats))
    return network.with_observations(changed)


def _rounds(table):
    """The planned rows that are repeated together."""
    rounds = {}
    for row in np.flatnonzero(np.isnan(table.value)):
        key = (
            ("set", table.direction_set[row]) if table.direction_set[row] >= 0 else table.block[row]
        )
        rounds.setdefault(key, []).append(row)
    return list(rounds.values())


@dataclass
class Oracle:
    """Rows with values are held at their repeats. Variances are in m²."""

    network: Network
    targets: tuple = ()

    def __post_init__(self):
        table, points = self.network.observations, self.network.points
        dense = dense_model(self.network, points.coordinates)
        self.design, self.single, self.null = dense.design, dense.covariance, dense.null
        length = np.linalg.norm(
            (points.coordinates[table.end] - points.coordinates[table.start])[:, :2], axis=1
        )
        self.centring = 2 * table.centring**2 / np.where(table.angular, length**2, 1)
        errors = (points.control_sigma * points.fixed).ravel()
        self.control = (derivatives(table, points.coordinates) * errors)[:, errors > 0]
        self.rounds = _rounds(table)
        self.cost = np.array([table.cost[rows].sum() for rows in self.rounds], float)
        self.cost /= 3 if Kind.VECTOR in table.by_kind else 1
        point = np.nonzero(dense.unknown)[0]
        self.points = [points.index[name] for name in self.targets] or np.unique(point).tolist()
        transform = np.eye(self.design.shape[1])
        if self.null.size:
            is_coordinate = np.arange(len(transform)) < len(point)
            transform -= self.null @ np.linalg.pinv(self.null * is_coordinate[:, None])
        self.functions = [transform[np.flatnonzero(point == target)] for target in self.points]

    def by_round(self, by_row):
        return np.array([by_row[rows[0]] for rows in self.rounds], float)

    def _by_row(self, repeats):
        by_row = np.ones(len(self.design))
        for rows, count in zip(self.rounds, repeats, strict=True):
            by_row[rows] = count
        return by_row

    def _estimator(self, repeats):
        by_row = self._by_row(repeats)
        kept = np.flatnonzero(by_row > 0)
        root = np.sqrt(by_row[kept])
        covariance = self.single[np.ix_(kept, kept)] / np.outer(root, root)
        covariance += np.diag(self.centring[kept])
        whitening = np.linalg.inv(np.linalg.cholesky(covariance))
        whitened = whitening @ self.design[kept]
        scale = 1 / np.linalg.norm(self.design / np.sqrt(self.single.diagonal())[:, None], axis=0)
        inverse = scale[:, None] * np.linalg.pinv(whitened * scale, rcond=1e-8)
        return kept, whitening, whitened, inverse

    def variances(self, repeats):
        """Of each target; infinite where the plan does not determine it."""
        kept, whitening, whitened, inverse = self._estimator(repeats)
        result = []
        for function in self.functions:
            solved = function @ inverse
            estimable = np.allclose(solved @ whitened, function, atol=1e-4)
            carried = solved @ whitening @ self.control[kept]
            result.append((solved**2).sum() + (carried**2).sum() if estimable else math.inf)
        return np.array(result)

    def redundancy(self, repeats):
        """Of the rows that are measured; only for uncorrelated ones."""
        _, _, whitened, inverse = self._estimator(repeats)
        return 1 - np.einsum("ij,ji->i", whitened, inverse)

    def solve(self, budget=None, tolerance=None, worst=False, lower=1, upper=None, floor=0):
        """The least variance or cost, over all plans and all unbiased linear estimators.

        Where uncertain control is redundant, that is less than holding it fixed can give.
        """
        import cvxpy as cp

        sigma = np.sqrt(self.single.diagonal())
        design = self.design / sigma[:, None]
        scale = 1 / np.linalg.norm(design, axis=0)
        design, correlation = design * scale, self.single / np.outer(sigma, sigma)
        basis = np.linalg.svd(design)[2][: design.shape[1] - self.null.shape[1]].T
        design = design @ basis
        root = np.linalg.cholesky(correlation).T
        done = np.flatnonzero(np.isfinite(self.network.observations.value))
        constant = np.vstack(
            [root[done], np.diag(np.sqrt(self.centring) / sigma), self.control.T / sigma]
        )
        repeats = cp.Variable(len(self.rounds))
        limits = [repeats >= lower, repeats <= upper] if upper else [repeats >= lower]
        each = worst or tolerance
        variances = []
        for function in self.functions if each else [np.vstack(self.functions)]:
            estimator = cp.Variable((len(design), len(function)))
            limits.append(design.T @ estimator == (function * scale @ basis).T / MM)
            terms = [
                cp.quad_over_lin(root[np.ix_(rows, rows)] @ estimator[rows], repeats[number])
                for number, rows in enumerate(self.rounds)
            ]
            variances.append(cp.sum(terms) + cp.sum_squares(constant @ estimator))
        if floor:
            spread = np.column_stack([self._by_row(one) for one in np.eye(len(self.rounds))])
            weights = spread @ repeats
            normal = design.T @ cp.diag(weights) @ design
            for number, row in enumerate(design):
                limits.append(normal - weights[number] * np.outer(row, row) / (1 - floor) >> 0)
        if tolerance:
            limits.append(cp.hstack(variances) <= (tolerance / MM) ** 2)
            goal, unit = self.cost @ repeats, 1
        else:
            limits.append(self.cost @ repeats <= budget)
            goal, unit = cp.max(cp.hstack(variances)), MM**2 / (1 if each else len(self.functions))
        problem = cp.Problem(cp.Minimize(goal), limits)
        problem.solve(cp.CLARABEL)
        return problem.value * unit

    def whole_plans(self, budget, lower=1, upper=None, full=True):
        """Every plan within the budget; with `full`, only those that leave no room for more."""
        spare = budget - lower * self.cost.sum()
        most = np.minimum(lower + spare // self.cost, upper or math.inf).astype(int)
        plans = np.array(list(itertools.product(*(range(lower, top + 1) for top in most))))
        left = budget - plans @ self.cost
        room = ((plans < most) & (self.cost <= left[:, None])).any(axis=1)
        return plans[(left >= 0) & plans.any(axis=1) & ~(room & full)]
