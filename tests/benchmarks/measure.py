"""Time whole processes, and write the networks that they read."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import orjson
from scipy.sparse.linalg import splu

from adjust.network import Kind
from adjust.network.units import GON, MILLIGON, MILLIMETRE
from adjust.problem import Model, Weights

# A child's peak memory starts from its parent's, so a small process in between measures it.
_LAUNCHER = """
import os, subprocess, sys, time
began = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(time.perf_counter() - began, usage.ru_maxrss, os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Measurement:
    seconds: float
    gigabytes: float

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.gigabytes:.2f} GB"


def measure_process(command, repeats=1, cwd=None):
    """The fastest of `repeats` runs."""
    environment = {k: v for k, v in os.environ.items() if k != "OPENBLAS_NUM_THREADS"}
    found = []
    for _ in range(repeats):
        with tempfile.TemporaryFile("w+") as errors:
            launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
            output = subprocess.check_output(launch, stderr=errors, env=environment, cwd=cwd)
            seconds, peak, status = output.split()
            errors.seek(0)
            if int(status):
                raise RuntimeError(f"{command} ended with status {int(status)}:\n{errors.read()}")
        found.append(
            Measurement(float(seconds), int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e9)
        )
    return min(found, key=lambda measurement: measurement.seconds)


def measure(*arguments, repeats=1):
    """`adjust ARGUMENTS`, as a process."""
    return measure_process([sys.executable, "-m", "adjust", *arguments], repeats)


def baseline(survey):
    """A function that times one SuperLU factorisation of the survey's normal matrix."""
    model = Model(survey.network)
    design = Weights.of(survey.network, survey.truth).whiten(
        model.jacobian(model.state(survey.truth))
    )
    # Each point's unknowns stand together, as they would in any program.
    design = design[:, np.argsort(model.point_of_unknown, kind="stable")]
    normal = (design.T @ design).tocsc()

    def factor():
        began = time.perf_counter()
        splu(normal, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        return Measurement(time.perf_counter() - began, np.nan)

    return factor


@dataclass(frozen=True)
class Comparison:
    """Two jobs, timed in turns, so that a slow spell of the machine meets both."""

    job: Measurement  # the fastest of each
    reference: Measurement
    ratios: list[float]  # of each turn

    @classmethod
    def of(cls, job, reference, turns):
        pairs = [(job(), reference()) for _ in range(turns)]
        fastest = (min(own, key=lambda one: one.seconds) for own in zip(*pairs, strict=True))
        return cls(*fastest, [one.seconds / other.seconds for one, other in pairs])

    def __str__(self):
        return (
            f"{self.job}: {self.job.seconds / self.reference.seconds:.2f} times"
            f" {self.reference.seconds:.2f} s; in {len(self.ratios)} turns"
            f" {min(self.ratios):.2f} to {max(self.ratios):.2f}, median"
            f" {np.median(self.ratios):.2f}"
        )


def _cells(values, decimals):
    return ["" if value != value else f"{value:.{decimals}f}" for value in values.tolist()]


def tables(network):
    """Each table's header and rows of text. Sigmas are one to a kind, and sets one to a station."""
    points, table = network.points, network.observations
    names = np.array(points.names, object)
    coordinates = [_cells(points.coordinates[:, axis], 5) for axis in range(3)]
    fixed = np.where(points.fixed.any(axis=1), "true", "false").tolist()
    yield (
        "points",
        ["name", "east", "north", "height", "fixed"],
        zip(names, *coordinates, fixed, strict=True),
    )
    for kind, rows in table.by_kind.items():
        values = _cells(table.value[rows] / (GON if kind.angular else 1), 7 if kind.angular else 5)
        ends = {"at": table.at} if kind is Kind.ANGLE else {}
        ends |= {"from": table.start, "to": table.end}
        columns = [names[end[rows]] for end in ends.values()]
        yield f"{kind.key}s", [*ends, "value"], zip(*columns, values, strict=True)


def write_network(network, path, inline=False, extra=""):
    """YAML with CSV tables beside it, or with inline rows. `extra` holds further YAML lines."""
    path = Path(path)
    with path.open("w", encoding="utf-8") as file:
        file.write(f"angle_unit: gon\n{extra}\nsigmas:\n")
        for kind, rows in network.observations.by_kind.items():
            size, unit = (MILLIGON, "mgon") if kind.angular else (MILLIMETRE, "mm")
            file.write(f"  {kind.key}s: {network.observations.sigma[rows[0]] / size:.9g} {unit}\n")
        for name, header, rows in tables(network):
            if inline:
                file.write(f"{name}:\n")
                file.writelines(f"  - [{', '.join(c or 'null' for c in row)}]\n" for row in rows)
                continue
            table_path = path.with_name(f"{path.stem}-{name}.csv")
            with table_path.open("w", encoding="utf-8") as table:
                table.write(",".join(header) + "\n")
                table.writelines(",".join(row) + "\n" for row in rows)
            file.write(f"{name}: {table_path.name}\n")
    return path


def head_of(path):
    """The summary and the points of a JSON result, without reading the observations."""
    lines = []
    with Path(path).open("rb") as file:
        for line in file:
            if line.startswith(b'"observations":'):
                break
            lines.append(line)
    return orjson.loads(b"".join(lines).rstrip(b",\n") + b"}")


def coordinates_of(path):
    """By name."""
    return {p["name"]: [p["east"], p["north"], p["height"]] for p in head_of(path)["points"]}


def require_same_points(one, other, tolerance=1e-6):
    found, expected = (np.array([points[name] for name in other], float) for points in (one, other))
    gap = np.nanmax(np.abs(found - expected))
    if not gap <= tolerance:
        raise RuntimeError(f"the results differ by {gap} m")
    return gap


def require_sound(path, survey):
    """Every observation was used, and the variance factor is 1 within sampling error."""
    summary = head_of(path)["summary"]
    deviation = (summary["variance_factor"] - 1) / (2 / summary["redundancy"]) ** 0.5
    if summary["observations"] != len(survey.network.observations) or abs(deviation) > 4:
        raise RuntimeError(f"the result is wrong: {summary}")
    return f"variance factor {summary['variance_factor']:.4f} ({deviation:+.1f} sigma)"


_STAGES = """
import collections, sys, time
marks = [("start-up", time.perf_counter())]
from adjust import progress
from adjust.cli.group import commands
with progress.listening(lambda stage, _: marks.append((stage, time.perf_counter()))):
    commands(sys.argv[1:], standalone_mode=False)
spent = collections.Counter()
for (stage, began), (_, ended) in zip(marks, [*marks[1:], ("", time.perf_counter())]):
    spent[stage] += ended - began
print(", ".join(f"{stage} {seconds:.2f}" for stage, seconds in spent.items()))
"""


def stage_times(*arguments):
    """Seconds in each stage of `adjust ARGUMENTS`, as text."""
    command = [sys.executable, "-c", _STAGES, *map(str, arguments)]
    return subprocess.check_output(command, text=True).splitlines()[-1]
