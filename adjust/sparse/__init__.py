"""Sparse Cholesky factor and selected inverse. Arrays only: nothing here knows of points."""

from adjust.sparse.cholesky import Cholesky, NotPositiveDefiniteError, factorise
from adjust.sparse.inverse import SelectedInverse, selected_inverse
from adjust.sparse.structure import Structure, analyse, reusing_analyses
from adjust.sparse.threads import one_blas_thread

__all__ = [
    "Cholesky",
    "NotPositiveDefiniteError",
    "SelectedInverse",
    "Structure",
    "analyse",
    "factorise",
    "one_blas_thread",
    "reusing_analyses",
    "selected_inverse",
]
