"""The same files through gama-local, with its envelope solver and no covariance in its output."""

import shutil
from xml.etree import ElementTree

import adjust
from tests.benchmarks import measure as bench
from tests.simulate import lattice
from tests.support import CORPUS

AGREEMENT = 1e-4  # metres; gama-local stops iterating earlier


def benchmark(folder, gama=None):
    gama = gama or shutil.which("gama-local")
    if gama is None:
        print("skipped: give the path of gama-local with --gama")
        return
    networks = {}
    for side in (5, 32, 50):
        networks[f"{side**2:,} points"] = path = folder / f"lattice-{side}.gkf"
        adjust.save(lattice(side).network, path)
    if (railway := CORPUS / "plane" / "railway-survey.gkf").exists():
        networks["railway survey"] = railway
    ours, theirs = folder / "out.json", folder / "out.xml"
    for name, path in networks.items():
        run = bench.measure("run", path, "--json", ours, repeats=3)
        options = ["--algorithm", "envelope", "--cov-band", "0", "--xml", theirs]
        peer = bench.measure_process([gama, path, *options])
        found = {point["name"]: [point["x"], point["y"]] for point in bench.head_of(ours)["points"]}
        gap = bench.require_same_points(found, _adjusted_points(theirs), AGREEMENT)
        ratio = f"{peer.seconds / run.seconds:.2f} times as long"
        print(f"{name}: {run}; gama-local {peer}: {ratio}; within {gap:.0e} m", flush=True)


def _adjusted_points(path):
    points = ElementTree.parse(path).findall(".//{*}coordinates/{*}adjusted/{*}point")
    cells = [{child.tag.split("}")[-1].lower(): child.text for child in point} for point in points]
    return {cell["id"]: [float(cell["x"]), float(cell["y"])] for cell in cells}
