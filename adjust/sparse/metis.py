"""METIS's nested dissection, in a way that leaves the rest of the process alive.

PyMetis holds the interpreter's lock, which stops other threads and Ctrl-C. METIS itself takes
SIGTERM for its own signal of errors, and crashes on a real one.
"""

import ctypes
import threading
from collections.abc import Callable
from signal import SIGTERM

import numpy as np
from scipy import sparse

from adjust.arrays import Ints

PASSES = 1  # of refinement; further ones hardly shrink the factor
LEAST_APART = 5_000  # entries; fewer take a millisecond or two
_OPTIONS, _DEFAULT, _OK = 40, -1, 1  # of metis.h
_POLL = 1e-4  # seconds
_in_use = threading.Lock()  # METIS draws from the process's one random generator

_handler_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
_set_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(
    ("PyOS_setsig", ctypes.pythonapi)
)


def nested_dissection(graph: sparse.csr_array) -> Ints:
    """The nodes in order. `graph` is symmetric and has no diagonal."""
    import pymetis

    index_type = pymetis.zero_copy_dtype()
    starts, neighbours = graph.indptr.astype(index_type), graph.indices.astype(index_type)
    # Not every build of PyMetis exports the routine that it wraps.
    if graph.nnz >= LEAST_APART and (
        routine := getattr(ctypes.CDLL(pymetis._internal.__file__), "METIS_NodeND", None)
    ):
        count = np.array([graph.shape[0]], index_type)
        options = np.full(_OPTIONS, _DEFAULT, index_type)
        options[int(pymetis.OptionKey.NITER)] = PASSES
        order, position = np.empty((2, graph.shape[0]), index_type)
        arrays = [one.ctypes for one in (count, starts, neighbours, options, order, position)]
        if _succeeds_apart(lambda: routine(*arrays[:3], None, *arrays[3:])):
            return order
    adjacency = pymetis.CSRAdjacency(starts, neighbours)
    with _in_use:
        found = pymetis.nested_dissection(adjacency, options=pymetis.Options(niter=PASSES))
    return np.asarray(found[0])


def _succeeds_apart(routine: Callable[[], int]) -> bool:
    """Run it on a thread of its own, while this one takes SIGTERM back and waits.

    For the few milliseconds until then, SIGTERM still ends the process by a crash.
    """
    handlers, statuses = list[int](), list[int]()

    def run() -> None:
        with _in_use:  # here, since METIS goes on if the caller is interrupted
            handlers.append(_handler_of(SIGTERM))
            statuses.append(routine())

    thread = threading.Thread(target=run, daemon=True)
    try:
        thread.start()
    except RuntimeError:  # the system allows no more
        return False
    while thread.is_alive():
        if handlers and _handler_of(SIGTERM) != handlers[0]:
            _set_handler(SIGTERM, handlers[0])
            break
        thread.join(_POLL)
    thread.join()
    return statuses == [_OK]
