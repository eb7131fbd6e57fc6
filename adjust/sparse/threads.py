"""Threaded BLAS is up to 60 times slower on small fronts when another process holds a core."""

from contextlib import AbstractContextManager
from functools import cache

from threadpoolctl import ThreadpoolController

import adjust.sparse.kernels  # noqa: F401  (the controller only sees libraries that are loaded)


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[object]:
    return _controller().limit(limits=1, user_api="blas")
