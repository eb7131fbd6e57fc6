"""What judging a network adds to adjusting it, and the size of a large network's report."""

import time

from adjust.adjustment.solve import solve
from adjust.api import Result
from adjust.quality.redundancy import Redundancy
from adjust.report.run.page import run_page
from tests import simulate

SIDE = 317  # just over 100,000 points
LARGEST_PAGE = 20e6


def _timed(action):
    began = time.process_time()
    return action(), time.process_time() - began


def benchmark(folder):
    network = simulate.lattice(SIDE).network
    solution, solving = _timed(lambda: solve(network))
    solving += _timed(lambda: Redundancy.of(solution.cofactors))[1]
    repeated = _timed(lambda: Redundancy.of(solution.cofactors))[1]
    result, judging = _timed(lambda: Result.of(solution))
    judging += _timed(lambda: str(result))[1] - repeated
    page, rendering = _timed(lambda: run_page(result))
    size = (folder / "large.html").write_bytes(page.encode())
    print(f"{SIDE**2:,} points: adjustment and redundancy numbers {solving:.1f} s")
    print(f"  point errors, tests and summary: {judging / solving:.1%} of that")
    print(f"  report: {rendering / solving:.1%} of that, {size / 1e6:.1f} MB", end="")
    print(f" ({size / LARGEST_PAGE:.0%} of the limit)")
