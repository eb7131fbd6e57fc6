"""100,000 GNSS stations with 300,000 baselines in sessions, beside the lattice of that size."""

from pathlib import Path

import numpy as np

from tests.benchmarks import measure as bench
from tests.geocentric.earth import xyz
from tests.simulate import lattice

SIDE, SPACING = 316, 0.03  # stations along a side, and degrees between them: 1,000 km in all
LONG, LONGEST = 0.01, 100  # the share of long baselines, and their reach in stations
SIGMAS, CENTRING = np.array([0.004, 0.005, 0.006]), 0.001


def _sessions(rng):
    """Each station with three neighbours; and the long baselines, each in a session of its own."""
    station = np.arange(SIDE**2).reshape(SIDE, SIDE)
    base = station[:-1, :-1].ravel()
    start, end = np.repeat(base, 3), (base[:, None] + [1, SIDE, SIDE + 1]).ravel()
    one = rng.integers(0, SIDE, (2, int(LONG * len(start))))
    steps = rng.integers(10, LONGEST, one.shape) * rng.choice([-1, 1], one.shape)
    other = np.where((one + steps) % SIDE == one + steps, one + steps, one - steps)
    session = np.append(start, SIDE**2 + np.arange(one.shape[1]))
    return np.append(start, station[*one]), np.append(end, station[*other]), session


def write_survey(folder):
    rng = np.random.default_rng(0)
    grid = np.indices((SIDE, SIDE)).reshape(2, -1).T + rng.uniform(-0.3, 0.3, (SIDE**2, 2))
    places = np.column_stack([SPACING * grid + (140, -35), rng.uniform(0, 800, SIDE**2)])
    truth, (start, end, session) = xyz(places), _sessions(rng)
    antenna = np.unique(session * SIDE**2 + [start, end], return_inverse=True)[1].reshape(2, -1)
    off_mark = CENTRING * rng.normal(size=(antenna.max() + 1, 3))
    vectors = truth[end] + off_mark[antenna[1]] - truth[start] - off_mark[antenna[0]]
    vectors += SIGMAS * rng.normal(size=vectors.shape)
    covariance = ",".join(map(str, np.diag(SIGMAS**2)[np.triu_indices(3)]))
    np.savetxt(
        folder / "baselines.csv",
        np.column_stack([start, end, session, vectors]),
        f"%d,%d,%d,%.4f,%.4f,%.4f,{covariance}",
        header="from,to,session,dx,dy,dz,xx,xy,xz,yy,yz,zz",
        comments="",
    )
    rough = places + rng.normal(size=places.shape) * (1e-5, 1e-5, 1)
    rough[0] = places[0]
    np.savetxt(
        folder / "stations.csv",
        np.column_stack([np.arange(SIDE**2), rough, np.arange(SIDE**2) == 0]),
        "%d,%.11f,%.11f,%.5f,%d",
        header="name,longitude,latitude,ellipsoidal_height,fixed",
        comments="",
    )
    errors = ", ".join(
        f"{key}: {CENTRING} m" for key in ("centring", "instrument_height", "target_height")
    )
    path = folder / "gnss.yaml"
    path.write_text(
        f"crs: EPSG:7844\nsigmas: {{{errors}}}\npoints: stations.csv\nbaselines: baselines.csv\n"
    )
    return path, len(start)


def benchmark(folder: Path) -> None:
    output = folder / "out.json"
    plain = bench.write_network(lattice(SIDE).network, folder / "lattice.yaml")
    baseline = bench.measure("run", plain, "--json", output)
    path, count = write_survey(folder)
    run = bench.measure("run", path, "--json", output)
    summary = bench.head_of(output)["summary"]
    deviation = (summary["variance_factor"] - 1) / (2 / summary["redundancy"]) ** 0.5
    if summary["observations"] != 3 * count or abs(deviation) > 4:
        raise RuntimeError(f"the result is wrong: {summary}")
    print(f"{count:,} baselines: {run}: {run.seconds / baseline.seconds:.2f} times the lattice")
    print(f"  lattice: {baseline}; variance factor {summary['variance_factor']:.4f}")
    print(f"  {bench.stage_times('run', path, '--json', output)}")
