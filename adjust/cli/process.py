"""Settings for a process that does one job and ends. A library must not make them."""

import atexit
import gc
import importlib.util
import os
import sys

OBJECTS_BETWEEN_COLLECTIONS = 100_000
# SciPy's `from numpy import *` would load these, for a tenth of a small run's time.
UNUSED_PARTS_OF_NUMPY = ("f2py", "testing")
_TRIM_THRESHOLD, _MMAP_MAX, _ARENA_MAX = -1, -4, -8  # options of glibc's `mallopt`


def tune_interpreter() -> None:
    # The solver holds BLAS to one thread; not starting the others saves start-up time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Searching the imported modules for garbage, while they load and at the end, finds none.
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def tune_for_arrays() -> None:
    """Before SciPy is imported."""
    _defer_unused_modules()
    _keep_freed_memory()


def _defer_unused_modules() -> None:
    """They load as usual on their first use."""
    import numpy

    for name in UNUSED_PARTS_OF_NUMPY:
        spec = None if f"numpy.{name}" in sys.modules else importlib.util.find_spec(f"numpy.{name}")
        if spec and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)


def _keep_freed_memory() -> None:
    """One heap that never shrinks. Fresh pages for each large array cost a twentieth of a run."""
    import ctypes

    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for option, value in ((_TRIM_THRESHOLD, -1), (_MMAP_MAX, 0), (_ARENA_MAX, 1)):
            mallopt(option, value)
