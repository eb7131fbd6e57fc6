"""BLAS and LAPACK in place, on blocks of a larger matrix, and without the interpreter's lock.

SciPy's Python wrappers copy each block and hold the lock. These call the same routines through
the pointers that it exports for Cython.
"""

import ctypes
import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType

import scipy

from adjust.arrays import Floats

_name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
_pointer_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def _compiled(name: str, public: str) -> ModuleType:
    """One extension of `scipy.linalg`. The rest of that package takes a tenth of a small run."""
    folder = str(Path(scipy.__file__).with_name("linalg"))
    spec = PathFinder.find_spec(f"scipy.linalg.{name}", [folder])
    if "scipy.linalg" in sys.modules or not (spec and spec.loader):
        return import_module(f"scipy.linalg.{public}")
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    if "scipy.linalg" not in sys.modules:
        sys.modules.pop(spec.name, None)  # so that the package binds it, if it is imported later
    return module


def _routine(module: ModuleType, name: str, arguments: int) -> Callable[..., None]:
    capsule = module.__pyx_capi__[name]
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(
        _pointer_of(capsule, _name_of(capsule))
    )


cython_blas, cython_lapack = (_compiled(name, name) for name in ("cython_blas", "cython_lapack"))
_blas, _lapack = _compiled("_fblas", "blas"), _compiled("_flapack", "lapack")
_potrf = _routine(cython_lapack, "dpotrf", 5)
_trsm, _syrk = _routine(cython_blas, "dtrsm", 11), _routine(cython_blas, "dsyrk", 10)
_trtri, _trttp = _routine(cython_lapack, "dtrtri", 6), _routine(cython_lapack, "dtrttp", 6)
_trmm = _routine(cython_blas, "dtrmm", 11)
_Counts = ctypes.c_int * 4
_NUMBERS = (ctypes.c_double * 2)(1.0, -1.0)
_ONE = ctypes.addressof(_NUMBERS)
_MINUS_ONE = _ONE + 8


def eliminate(front: Floats, pivots: int, triangle: Floats) -> int:
    """For a symmetric matrix in Fortran order, of which the lower triangle counts.

    F₂₁ becomes the panel F₂₁L⁻ᵀ, where F₁₁ = LLᵀ, and F₂₂ the Schur complement. L is packed into
    `triangle`. Returns the number, from 1, of a pivot that is not positive; or else 0.
    """
    size = len(front)
    counts = _Counts(pivots, size - pivots, size, 0)
    own = ctypes.addressof(counts)
    rest, stride, failed = own + 4, own + 8, own + 12
    first = front.ctypes.data
    below, last = first + 8 * pivots, first + 8 * pivots * (size + 1)
    _potrf(b"L", own, first, stride, failed)
    if counts[3]:
        return int(counts[3])
    _trttp(b"L", own, first, stride, triangle.ctypes.data, failed)
    if size > pivots:
        _trsm(b"R", b"L", b"T", b"N", rest, own, _ONE, first, stride, below, stride)
        _syrk(b"L", b"N", rest, own, _MINUS_ONE, below, stride, _ONE, last, stride)
    return 0


def unpacked(triangle: Floats, size: int) -> Floats:
    return _lapack.dtpttr(size, triangle, "L")[0]


def substitute(triangle: Floats, values: Floats, transposed: int) -> None:
    """`values` become L⁻¹ · values, or L⁻ᵀ · values, for a packed L."""
    # Options go by position, which is quicker. They say: lower, not of unit diagonal, in place.
    if values.ndim == 1:
        found = _blas.dtpsv(len(values), triangle, values, 1, 0, 1, transposed, 0, 1)
    else:
        values = values.T
        found = _blas.dtrsm(
            1.0, unpacked(triangle, len(values.T)), values, 1, 1, 1 - transposed, 0, 1
        )
    if found is not values:
        values[:] = found


def divided(triangle: Floats, panel: Floats) -> tuple[Floats, Floats]:
    """L⁻¹ and −panel · L⁻¹, for a packed L."""
    inverse, product = unpacked(triangle, panel.shape[1]), panel.copy("F")
    counts = _Counts(len(inverse), len(panel), 0, 0)
    own, first = ctypes.addressof(counts), inverse.ctypes.data
    _trtri(b"L", b"N", own, first, own, own + 8)
    if len(panel):
        rest = own + 4
        _trmm(b"R", b"L", b"N", b"N", rest, own, _MINUS_ONE, first, own, product.ctypes.data, rest)
    return inverse, product
