"""Run the benchmarks: `python -m tests.benchmarks [NAME]...`."""

import argparse
import compileall
import os
import tempfile
from importlib import import_module
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

USUAL = [
    "small",
    "lattices",
    "snooping",
    "shapes",
    "conditions",
    "planning",
    "stations",
    "epochs",
    "reductions",
    "rounds",
    "instruments",
    "baselines",
    "report",
    "peers",
]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(USUAL)}; or million, diagnosis")
    parser.add_argument("--gama", type=Path, help="the path of gama-local")
    parser.add_argument("--dynadjust", type=Path, help="a folder with DynAdjust and DynaML.xsd")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - {*USUAL, "million", "diagnosis"}:
        parser.error(f"there is no benchmark {unknown.pop()}")
    # An installed package has its bytecode, so compiling is no part of a run.
    compileall.compile_dir(Path(__file__).parents[2] / "adjust", quiet=1)
    peers = {"gama": arguments.gama, "dynadjust": arguments.dynadjust}
    for name in arguments.names or USUAL:
        print(f"\n== {name}", flush=True)
        options = peers if name == "peers" else {}
        with tempfile.TemporaryDirectory() as folder:
            import_module(f"tests.benchmarks.{name}").benchmark(Path(folder), **options)


main()
