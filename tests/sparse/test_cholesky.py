import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from adjust.sparse import NotPositiveDefiniteError, analyse, factorise, selected_inverse
from adjust.sparse.kernels import substitute
from tests.simulate import lattice_geometry
from tests.support import ROOT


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


def test_scipy_is_whole_when_it_is_imported_after_the_kernels():
    code = (
        "import sys, scipy.sparse; loaded = 'scipy.linalg' in sys.modules;"  # an old SciPy does
        "import adjust.sparse; assert ('scipy.linalg' in sys.modules) == loaded;"
        "import scipy.linalg.cython_lapack, scipy.linalg.cython_blas, scipy.optimize;"
        "own = scipy.linalg; print(own.cython_blas.__name__, own.cython_lapack.__name__,"
        " own.cholesky([[9.0]])[0, 0], own.blas.ddot([2.0], [4.0]))"
    )
    output = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=ROOT)
    assert output.split() == [
        "scipy.linalg.cython_blas",
        "scipy.linalg.cython_lapack",
        "3.0",
        "8.0",
    ]


@pytest.mark.parametrize("shape", ["mesh", "pieces", "star"])
@pytest.mark.parametrize("width", [(), (1,), (3,)])
def test_a_few_rows_of_the_solution_for_a_few_loads(shape, width):
    _, matrix, pattern, node = system(shape, 400, 1)
    factor, rng = factorise(analyse(pattern, node, 8), matrix), np.random.default_rng(0)
    loads, at = np.zeros((len(node), *width)), rng.integers(len(node), size=9)
    loads[at[:3]] = rng.normal(size=(3, *width))
    expected = np.linalg.solve(matrix.toarray(), loads)
    np.testing.assert_allclose(factor.solve(loads), expected, atol=1e-12)
    np.testing.assert_allclose(factor.solve(np.asfortranarray(loads)), expected, atol=1e-12)
    np.testing.assert_allclose(factor.solve(loads, at), expected[at], atol=1e-12)
    assert factor.solve(loads, at[:0]).shape == (0, *width)


@pytest.mark.parametrize("width", [(), (3,)])
def test_a_substitution_is_in_place_also_where_blas_needs_a_copy(width):
    rng = np.random.default_rng(0)
    lower, values = np.tril(rng.uniform(1, 2, (4, 4))), rng.normal(size=(8, *width))[::2]
    expected = np.linalg.solve(lower, values)
    substitute(lower.T[np.triu_indices(4)], values, 0)
    np.testing.assert_allclose(values, expected)


def test_the_fronts_of_a_vast_matrix_are_not_kept_whole(monkeypatch):
    monkeypatch.setattr("adjust.sparse.cholesky.LARGEST_KEPT", 60)
    monkeypatch.setattr("adjust.sparse.inverse.LARGEST_KEPT", 60)
    _, matrix, pattern, node = system("mesh", 400, 0, most_unknowns=5)
    factor = factorise(analyse(pattern, node, 20), matrix)
    dense, (rows, columns) = np.linalg.inv(matrix.toarray()), matrix.nonzero()
    found = selected_inverse(factor).entries(rows, columns)
    np.testing.assert_allclose(found, dense[rows, columns], atol=1e-10)
    assert factor.log_determinant == pytest.approx(np.linalg.slogdet(matrix.toarray())[1])


def test_an_entry_outside_the_pattern_is_refused():
    _, matrix, pattern, node = system("path", 200, 0)
    structure = analyse(pattern, node, 8)
    first = structure.fronts[0]
    ends = structure.order[[0, np.setdiff1d(np.arange(len(node)), first.rows)[0]]]
    stray = sparse.csr_array(([0.01, 0.01], (ends, ends[::-1])), matrix.shape)
    with pytest.raises(IndexError):
        factorise(structure, matrix + stray)
