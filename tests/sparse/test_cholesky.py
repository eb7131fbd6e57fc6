import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from adjust.sparse import NotPositiveDefiniteError, analyse, factorise, selected_inverse
from tests.simulate import lattice_geometry


def edges_of(shape, count, rng):
    nodes = np.arange(1, count)
    if shape == "mesh":
        side = int(count**0.5)
        return lattice_geometry(side, side)[1]
    return {
        "path": lambda: np.column_stack([nodes - 1, nodes]),
        "star": lambda: np.column_stack([0 * nodes, nodes]),
        "random": lambda: rng.integers(count, size=(2 * count, 2)),
        "pieces": lambda: rng.integers(count, size=(count // 3, 2)),
    }[shape]()


def system(shape, count, seed, most_unknowns=3):
    """A design matrix whose rows join two nodes, each with 0 to `most_unknowns` unknowns."""
    rng = np.random.default_rng(seed)
    edges = edges_of(shape, count, rng)
    node = rng.permutation(np.repeat(np.arange(count), rng.integers(most_unknowns + 1, size=count)))
    joined = (node == edges[:, :1]) | (node == edges[:, 1:])
    design = sparse.csr_array(joined * rng.normal(size=joined.shape))
    pattern = sparse.csr_array((np.ones(len(edges)), edges.T), (count, count))
    return design, design.T @ design + 0.1 * sparse.eye_array(len(node)), pattern, node


@given(
    st.sampled_from(["mesh", "path", "star", "random", "pieces"]),
    st.integers(9, 300),
    st.sampled_from([1, 8, 96]),
    st.integers(0, 1000),
)
def test_factor_and_selected_inverse_equal_dense_algebra(shape, count, leaf_size, seed):
    design, matrix, pattern, node = system(shape, count, seed)
    factor = factorise(analyse(pattern, node, leaf_size), matrix)
    dense = np.linalg.inv(matrix.toarray())
    loads = np.random.default_rng(seed).normal(size=(len(node), 3))
    np.testing.assert_allclose(factor.solve(loads), dense @ loads, atol=1e-9)
    np.testing.assert_allclose(factor.solve(loads[:, 0]), dense @ loads[:, 0], atol=1e-9)

    inverse = selected_inverse(factor)
    rows, columns = matrix.nonzero()
    np.testing.assert_allclose(inverse.entries(rows, columns), dense[rows, columns], atol=1e-10)
    np.testing.assert_allclose(inverse.diagonal(), np.diag(dense), atol=1e-10)
    other = design.power(2)
    for right in (None, other):
        expected = np.diag(design @ dense @ (design if right is None else right).T)
        np.testing.assert_allclose(inverse.products(design, right), expected, atol=1e-9)


def test_large_fronts_pass_their_updates_in_slices():
    _, matrix, pattern, node = system("mesh", 900, 0, most_unknowns=5)
    structure = analyse(pattern, node)
    assert any(front.runs for front in structure.fronts)
    inverse = selected_inverse(factorise(structure, matrix))
    np.testing.assert_allclose(inverse.diagonal(), np.diag(np.linalg.inv(matrix.toarray())))


@pytest.mark.parametrize("shape", ["path", "star"])
def test_fronts_stay_small_where_the_graph_allows(shape):
    edges = edges_of(shape, 20_000, None)
    structure = analyse(sparse.csr_array((np.ones(len(edges)), edges.T), (20_000, 20_000)))
    assert max(len(front.rows) for front in structure.fronts) < 200
    assert len(structure.fronts) < 1000


def test_a_matrix_that_is_not_positive_definite_names_its_unknown():
    diagonal = np.ones(300)
    diagonal[123] = -1
    matrix = sparse.diags_array(diagonal, format="csr")
    with pytest.raises(NotPositiveDefiniteError) as raised:
        factorise(analyse(matrix), matrix)
    assert raised.value.unknown == 123
