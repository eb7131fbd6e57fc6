"""How many threads may work, and work on a tree or a list that is shared among them.

Each piece of work is the same whoever does it, so results do not depend on the number.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from numbers import Integral
from pathlib import Path
from typing import TypeVar

from adjust.errors import Fault, InputError

T = TypeVar("T")
MOST = 256
MOST_BY_DEFAULT = 8  # beyond that, the interpreter's lock is the limit
STREAMING = 2  # threads; more would wait for the lock
_limit: ContextVar[int | None] = ContextVar("threads", default=None)


@contextmanager
def use_threads(count: int | None) -> Iterator[None]:
    """Use so many threads within this `with` block. None is as many as the process has cores."""
    if count is not None and not (isinstance(count, Integral) and 1 <= count <= MOST):
        raise InputError(Fault(f"{count!r} is no number of threads", f"Give 1 to {MOST}."))
    token = _limit.set(count)
    try:
        yield
    finally:
        _limit.reset(token)


def thread_count() -> int:
    return _limit.get() or min(_usable_cores(), MOST_BY_DEFAULT)


def _usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    try:  # a container's share
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return min(cores or 1, -(-int(quota) // int(period)))
    except (OSError, ValueError):
        return cores or 1


def run_tasks(work: Callable[[int], None], followers: Sequence[Sequence[int]]) -> None:
    """Each task starts once all that it follows are done. Of several errors, the first task's."""
    waiting = [0] * len(followers)
    for task in (task for own in followers for task in own):
        waiting[task] += 1
    ready = [task for task in reversed(range(len(waiting))) if not waiting[task]]
    errors: dict[int, Exception] = {}
    change, busy, stopped = threading.Condition(), 0, False

    def serve() -> None:
        nonlocal busy
        while True:
            with change:
                while busy and not ready and not stopped:
                    change.wait()
                if not ready or stopped:
                    return
                task, busy = ready.pop(), busy + 1
            try:
                work(task)
            except Exception as error:
                errors[task] = error
            with change:
                busy -= 1
                for follower in () if task in errors else reversed(followers[task]):
                    waiting[follower] -= 1
                    ready.extend([follower] * (not waiting[follower]))
                change.notify_all()

    count = min(thread_count(), len(waiting)) if len(waiting) > 1 else 1
    helpers = [
        threading.Thread(target=copy_context().run, args=[serve], daemon=True)
        for _ in range(count - 1)
    ]
    try:
        with suppress(RuntimeError):  # the system allows no more, and fewer give the same
            for helper in helpers:
                helper.start()
        serve()
    finally:
        with change:
            stopped = True
            change.notify_all()
    if errors:
        raise errors[min(errors)]


def side_by_side(jobs: Sequence[Callable[[], T]], pays: bool = True) -> list[T]:
    """Their results in order. It pays for those that spend their time in NumPy or SciPy."""
    if not pays:
        return [job() for job in jobs]
    found: dict[int, T] = {}
    run_tasks(lambda job: found.__setitem__(job, jobs[job]()), [()] * len(jobs))
    return [found[job] for job in range(len(jobs))]


def ahead(jobs: Sequence[Callable[[], T]]) -> Iterator[T]:
    """Their results in order, each made while the caller is busy with earlier ones."""
    done = 0
    if thread_count() > 1 and len(jobs) > STREAMING:
        from concurrent.futures import ThreadPoolExecutor

        # Where the system refuses a thread, the rest is done below. A job's own error recurs there.
        with ThreadPoolExecutor(STREAMING) as pool, suppress(RuntimeError):
            begun = deque(map(pool.submit, jobs[: 2 * STREAMING]))
            while begun:
                yield begun.popleft().result()
                done += 1
                begun.extend(map(pool.submit, jobs[done + len(begun) :][:1]))
    yield from (job() for job in jobs[done:])
