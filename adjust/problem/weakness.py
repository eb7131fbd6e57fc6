"""Points that their observations hold only just, such as at a very flat cut."""

import numpy as np
from scipy import sparse

from adjust.arrays import Bools, Floats, Ints, any_axis, distinct
from adjust.network import HEIGHT, Kind
from adjust.problem.cofactors import Cofactors, point_blocks
from adjust.problem.datum import control_of
from adjust.problem.model import Model
from adjust.problem.weights import Weights

# Least singular value of one point's unit rows: an error then moves it 100 times as far.
WEAK_STRENGTH = 1e-2
NO_STRENGTH = 1e-6
LONGEST_SPUR = 10


def outside_spurs(model: Model) -> Bools | None:
    """The rows that do more than hang polar points and open traverses on; None if that is all.

    A spur moves with its station, so it must not count as holding it.
    """
    is_new = ~any_axis(control_of(model))
    if not (is_new & (np.bincount(np.concatenate(model.lines), minlength=len(is_new)) == 1)).any():
        return None
    table, count = model.network.observations, model.point_count
    kept = np.ones(len(table), bool)
    for _ in range(LONGEST_SPUR):
        row, station, target = (
            part[kept[model.network.sights[0]]] for part in model.network.sights
        )
        lines = distinct(
            np.append(station, target).astype(np.int64) * count + np.append(target, station)
        )
        is_end = is_new & (np.bincount(lines // count, minlength=count) == 1)
        # Through an azimuth, or sights from two sets, an end can orient its station.
        bearing = np.isin(table.kind[row], (Kind.AZIMUTH, Kind.VECTOR))
        is_end[station[bearing]] = is_end[target[bearing]] = False
        sight = np.isin(table.kind[row], (Kind.DIRECTION, Kind.ANGLE))
        bundle = np.where(table.at[row] < 0, table.direction_set[row], -1 - row)[sight]
        is_end &= np.bincount(np.unique([target[sight], bundle], axis=1)[0], minlength=count) < 2
        if not is_end.any():
            break
        kept[row[is_end[station] | is_end[target]]] = False
    return None if kept.all() else kept


def _blocks_of(model: Model, rows: sparse.csr_array, kept: Bools | None) -> Floats:
    """Each point's block from the `kept` rows; for a point of a spur, from all rows."""
    normal = sparse.csr_array(rows.T @ rows)
    blocks = point_blocks(model, normal)
    if kept is not None:
        rows = rows[np.flatnonzero(kept)]
        # An unknown that only spurs reach keeps the hold that they give it.
        unreached = np.bincount(rows.indices, minlength=model.unknown_count) == 0
        inner = point_blocks(
            model,
            sparse.csr_array(rows.T @ rows + sparse.diags_array(unreached * normal.diagonal())),
        )
        in_core = any_axis(np.append(~unreached, False)[model.unknown_of])
        blocks[in_core] = inner[in_core]
    return blocks


def strengths(model: Model, state: Floats, kept: Bools | None = None) -> tuple[Floats, Floats]:
    """How firmly each point's own observations hold it, and the direction held least."""
    values, vectors = np.linalg.eigh(_blocks_of(model, model.unit_rows(state)[0], kept))
    return np.sqrt(np.maximum(values[:, 0], 0)), vectors[:, :, 0]


def may_be_weak(cofactors: Cofactors) -> bool:
    """A quick test on the weighted normal matrix that any weak point fails."""
    if outside_spurs(cofactors.model) is not None:
        return True
    blocks = cofactors.point_blocks
    diagonal = np.append(cofactors.diagonal, 0)[cofactors.model.unknown_of]
    sizes = np.where(diagonal > 0, diagonal, np.einsum("pii->pi", blocks))
    sizes[:, :HEIGHT] = sizes[:, :HEIGHT].sum(axis=1, keepdims=True)
    return bool((np.linalg.det(blocks) < (10 * WEAK_STRENGTH) ** 2 * sizes.prod(axis=1)).any())


def weak_points(model: Model, weights: Weights, state: Floats) -> tuple[Ints, Bools]:
    """Points held weakly, and (points, 3) the coordinates among them that are not held at all.

    Noise keeps collinear distances or a resection on the danger circle from being exactly
    singular. Such a point shows itself when its strength changes within its own error.
    """
    kept = outside_spurs(model)
    strength, direction = strengths(model, state, kept)
    weak = np.flatnonzero(strength < WEAK_STRENGTH)
    loose = np.zeros_like(model.used)
    if not len(weak):
        return weak, loose
    whitened = weights.whiten(model.jacobian(state))
    blocks = _blocks_of(model, whitened, kept)[weak]
    stiffness = np.einsum("pi,pij,pj->p", direction[weak], blocks, direction[weak])
    unstable = (strength[weak] < NO_STRENGTH) | (stiffness <= 0)
    error = np.where(unstable, 0, 1 / np.sqrt(np.where(unstable, 1, stiffness)))
    for side in (2, -2):
        moved = state.copy()
        model.by_point(moved)[weak] += side * error[:, None] * direction[weak]
        after = strengths(model, moved, kept)[0][weak]
        unstable |= (after > 2 * strength[weak]) | (2 * after < strength[weak])
    points = weak[unstable]
    loose[points, :HEIGHT] = np.linalg.norm(direction[points, :HEIGHT], axis=1, keepdims=True) > 0.1
    loose[points, HEIGHT] = np.abs(direction[points, HEIGHT]) > 0.1
    return weak[~unstable], loose & (model.unknown_of >= 0)
