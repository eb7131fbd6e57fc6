"""Settings for a process that does one job and ends. A library must not make them."""

import atexit
import ctypes
import gc
import importlib.util
import mmap
import os
import sys
import threading
from contextlib import suppress

OBJECTS_BETWEEN_COLLECTIONS = 100_000
# SciPy's `from numpy import *` would load these, for a tenth of a small run's time.
UNUSED_PARTS_OF_NUMPY = ("f2py", "testing")
_TRIM_THRESHOLD, _MMAP_MAX, _ARENA_MAX = -1, -4, -8  # options of glibc's `mallopt`
_POPULATE_WRITE = 23  # of Linux's `madvise`; one before 5.14 refuses it, which does no harm
BYTES_EACH = 800  # a little less than a lattice needs for each observation, once it is read
MOST_FETCHED, FETCHED_AT_ONCE = 2**30, 2**22
_heap_is_kept = threading.Event()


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
    if glibc := _glibc():
        for option, value in ((_TRIM_THRESHOLD, -1), (_MMAP_MAX, 0), (_ARENA_MAX, 1)):
            glibc.mallopt(option, value)
        _heap_is_kept.set()


def expect_observations(count: int) -> None:
    """While their network is ordered, an idle core fetches the pages that its factor will fill."""
    import numpy

    from adjust.threads import thread_count

    size, glibc = min(count * BYTES_EACH, MOST_FETCHED), _glibc()
    if not (glibc and _heap_is_kept.is_set()) or size < FETCHED_AT_ONCE or thread_count() < 2:
        return

    def fetch(first: int) -> None:
        for start in range(first - first % mmap.PAGESIZE, first + size, FETCHED_AT_ONCE):
            glibc.madvise(ctypes.c_void_p(start), ctypes.c_size_t(FETCHED_AT_ONCE), _POPULATE_WRITE)

    with suppress(MemoryError, RuntimeError):
        # The array is freed at once, and stays part of the heap. Fetching changes no content.
        first = numpy.empty(size + FETCHED_AT_ONCE, numpy.uint8).ctypes.data
        threading.Thread(target=fetch, args=[first], daemon=True).start()


def _glibc() -> ctypes.CDLL | None:
    library = ctypes.CDLL(None) if sys.platform == "linux" else None
    return library if hasattr(library, "gnu_get_libc_version") else None
