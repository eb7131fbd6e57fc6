"""Start-up: a small network, beside importing SciPy's sparse solvers."""

import sys

from tests.benchmarks.measure import measure, measure_process
from tests.support import NETWORKS


def benchmark(folder):
    importing = measure_process([sys.executable, "-c", "import scipy.sparse.linalg"], repeats=15)
    print(f"import scipy.sparse.linalg: {importing}")
    for name in ("bridge-site", "valley-levelling", "traverse"):
        run = measure("run", NETWORKS / f"{name}.yaml", "--json", folder / "out.json", repeats=15)
        print(f"  {name}: {run}: {run.seconds / importing.seconds:.2f} times the import")
