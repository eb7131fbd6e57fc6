"""The same files through gama-local and DynAdjust, each with its fastest solver."""

import re
import shutil
from xml.etree import ElementTree

import numpy as np

import adjust
from tests.benchmarks import measure as bench
from tests.geocentric import dynadjust_files as dynaml
from tests.geocentric.earth import xyz
from tests.simulate import lattice
from tests.support import CORPUS

AGREEMENT = 1e-4  # metres; gama-local stops iterating earlier
_ADJUSTED = re.compile(r"^(S\d+) +[CF]{3}" + r" *(-?\d+\.\d{6})" * 3, re.MULTILINE)


def benchmark(folder, gama=None, dynadjust=None):
    if gama := gama or shutil.which("gama-local"):
        _beside_gama(folder, gama)
    else:
        print("skipped: give the path of gama-local with --gama")
    if dynadjust:
        _beside_dynadjust(folder, dynadjust.absolute())
    else:
        print("skipped: give the folder of DynAdjust's programs with --dynadjust")


def _beside_dynadjust(folder, programs):
    ours = folder / "out.json"
    shutil.copy(programs / "DynaML.xsd", folder)
    for side in (5, 32, 100):
        stations, measurements = _write_baselines(folder, side)
        run = bench.measure("run", measurements, "--json", ours, repeats=3)
        steps, mode = [["dnaimport", "-n", "net", stations.name, measurements.name]], "simult"
        if side > 5:
            steps, mode = [*steps, ["dnasegment", "net"]], "phased"
        steps.append(["dnaadjust", "net", "--output-adj-msr", "--stn-coord-types", "XYZ"])
        steps[-1] += ["--precision-stn-linear", "6", *["--phased"] * (mode == "phased")]
        timed = [
            bench.measure_process([programs / name, *rest], cwd=folder) for name, *rest in steps
        ]
        peer = bench.Measurement(sum(t.seconds for t in timed), max(t.gigabytes for t in timed))
        points = bench.head_of(ours)["points"]
        found = {p["name"]: [p["ecef_x"], p["ecef_y"], p["ecef_z"]] for p in points}
        rows = _ADJUSTED.findall((folder / f"net.{mode}.xyz").read_text())
        theirs = {name: list(map(float, place)) for name, *place in rows}
        gap = bench.require_same_points(theirs, found, AGREEMENT)
        ratio = f"{peer.seconds / run.seconds:.2f} times as long"
        print(
            f"{side**2:,} stations: {run}; DynAdjust {peer}: {ratio}; within {gap:.0e} m",
            flush=True,
        )


def _write_baselines(folder, side):
    """A triangular grid of GNSS stations, 1 km apart, in DynaML."""
    rng, station = np.random.default_rng(0), np.arange(side**2).reshape(side, side)
    grid = np.indices((side, side)).reshape(2, -1).T + rng.uniform(-0.3, 0.3, (side**2, 2))
    truth = xyz(np.column_stack([0.01 * grid + (145, -37), rng.uniform(0, 300, side**2)]))
    rough = truth + rng.normal(0, 0.05, truth.shape)
    stations = [
        (f"S{k}", "FFF" if k else "CCC", "XYZ", [f"{value:.4f}" for value in place], "")
        for k, place in enumerate(rough)
    ]
    lines = [
        (station[:-1], station[1:]),
        (station[:, :-1], station[:, 1:]),
        (station[:-1, :-1], station[1:, 1:]),
    ]
    baselines = [
        dynaml.Cluster(
            "G",
            [(f"S{start}", f"S{end}")],
            [(truth[end] - truth[start] + rng.normal(0, 0.005, 3)).round(4)],
            0.005**2 * np.eye(3),
        )
        for starts, ends in lines
        for start, end in zip(starts.flat, ends.flat, strict=True)
    ]
    (folder / "netstn.xml").write_text(dynaml.xml_stations(stations))
    (folder / "netmsr.xml").write_text(dynaml.xml_measurements(baselines))
    return folder / "netstn.xml", folder / "netmsr.xml"


def _beside_gama(folder, gama):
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
