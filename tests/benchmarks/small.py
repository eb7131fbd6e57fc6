"""Start-up: a small network, beside importing SciPy's sparse solvers."""

import sys
from functools import partial

from tests.benchmarks.measure import Comparison, measure, measure_process
from tests.support import NETWORKS


def benchmark(folder):
    importing = partial(measure_process, [sys.executable, "-c", "import scipy.sparse.linalg"])
    for name in ("bridge-site", "valley-levelling", "traverse"):
        job = partial(measure, "run", NETWORKS / f"{name}.yaml", "--json", folder / "out.json")
        print(f"{name}, against the import: {Comparison.of(job, importing, 15)}")
