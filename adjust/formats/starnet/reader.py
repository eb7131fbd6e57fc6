"""Reads a project with its data files, or one data file, under STAR*NET's conventions."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from adjust.arrays import Ints
from adjust.errors import listing
from adjust.formats.inclusion import Inclusion
from adjust.formats.starnet import stations, vectors
from adjust.formats.starnet.faces import set_faces
from adjust.formats.starnet.fields import FREE
from adjust.formats.starnet.instruments import RISES
from adjust.formats.starnet.job import Job, job_of
from adjust.formats.starnet.lines import Lines, Record
from adjust.formats.starnet.options import State, Unstated
from adjust.formats.starnet.project import (
    Keys,
    Project,
    find_data,
    forgive_comments,
    is_project,
    projects_listing,
    read_project,
)
from adjust.formats.starnet.rows import Rows
from adjust.formats.starnet.sights import Sights, names_in
from adjust.formats.tables.faces import with_faces_settled
from adjust.formats.text.findings import BadValue, Findings, quoted
from adjust.formats.text.source import read_text
from adjust.formats.text.table import PointNames
from adjust.network import HEIGHT, Kind, Network, Observations, Role, Settings
from adjust.network.blocks import joined_parts
from adjust.network.display import counted
from adjust.network.units import ARCSEC

ROUGH_ZENITH = 60 * ARCSEC  # the sigma of a free zenith angle without which a height is lost


def read(text: str, findings: Findings, inclusion: Inclusion) -> Network:
    forgive_comments(text, findings)
    whole = is_project(text)
    project = read_project(text, findings, 0) if whole else _project_beside(findings)
    job = job_of(project or Project(Keys(findings, 0)), inclusion, project is not None)
    findings.raise_faults()
    lines = Lines(findings, job.state)
    records = list(_listed(project, lines) if project and whole else lines.records(text, 0))
    if job.settings.dimension is None:
        records = _in_known_format(records, findings)
    job = _completed(job, records, findings)
    names, dimension = PointNames(), job.settings.dimension or 3
    rows, places = Rows(job), stations.Stations(job, names)
    sights, baselines = (
        Sights(rows, names, places.codes, findings),
        vectors.Vectors(job, names, findings),
    )
    sights.every_name = names_in(records) | set(inclusion.names)
    readers = dict.fromkeys(stations.CODES, places.add) | dict.fromkeys(
        vectors.CODES, baselines.add
    )
    for record in records:
        try:
            if record.state.length_unit is None and record.code:
                raise Unstated("length unit", ".UNITS METERS", "length_unit: m")
            readers.get(record.code, sights.add)(record)
        except Unstated as error:
            findings.stop(error.cause, error.remedy, record.line, record.file)
        except BadValue as error:
            findings.fault(error.cause, error.remedy, record.line, record.file)
    ends = {point for vector in baselines.found for point in vector.ends}
    held = {point for (point, _), (_, sigma, _) in places.given.items() if sigma != FREE}
    sights.add_side_shots(inclusion.names, ends | held)
    findings.raise_faults()
    points = places.points(dimension)
    parts = [rows.observations(), baselines.observations(points), places.observations(dimension)]
    findings.raise_faults()
    table = Observations.concatenate(parts)
    faces, order = np.zeros(len(table), int), np.argsort(table.kind, kind="stable")
    faces[list(rows.faces)] = list(rows.faces.values())
    settings = replace(job.settings, name=Path(findings.sources[0].label).stem)
    network = Network(
        points, table.take(order), settings, tuple(rows.groups), (), (), ("",) * rows.setups
    )
    network = _in_face_one(network, faces[order], findings, inclusion)
    _doubt(job, rows, network, findings, inclusion)
    network = _for_dimension(network, findings)
    if dimension == 2 and not settings.height_reduction and settings.scale_factor == 1:
        plain = network.with_settings(
            crs=None, height_reduction=True, refraction=Settings.refraction
        )
        return plain.with_observations(network.observations.with_columns(reference=0))
    return network


def _project_beside(findings: Findings) -> Project | None:
    path = Path(findings.sources[0].path)
    found = list(projects_listing(path))
    if not (found := [one for one in found if one[1]] or found):
        return None
    if len(found) > 1:
        names = listing([quoted(other.name) for other, _ in found])
        findings.stop(f"several projects list this file: {names}", "Run one of them.", 1)
    project = read_project(read_text(found[0][0], findings), findings, 1)
    others = sum(ticked for _, ticked, _ in project.files) - found[0][1]
    rest = f" Run that to add its {counted(others, 'other data file')}." * bool(others)
    findings.notice(f"the settings are those of {findings.path(1)}.{rest}", warning=False)
    return project


def _listed(project: Project, lines: Lines) -> Iterator[Record]:
    findings = lines.findings
    if not any(ticked for _, ticked, _ in project.files):
        findings.stop("no data file is ticked", "Tick one in the project's list.", 1)
    for name, ticked, line in project.files:
        try:
            if ticked and not (path := find_data(Path(findings.sources[0].path).parent, name)):
                raise BadValue(f"the file {quoted(name)} was not found", "Put it beside this one.")
            if ticked and path:
                yield from lines.records(*lines.read(path))
        except BadValue as error:
            findings.fault(error.cause, error.remedy, line)


def _in_known_format(records: list[Record], findings: Findings) -> list[Record]:
    """Where no project gives the type, a line without .3D must not look as if it needed it."""
    if {record.code for record in records} <= {"L", "", *stations.CODES}:
        return [
            one._replace(state=replace(one.state, spatial=stations.has_three_values(one.words)))
            for one in records
        ]
    for record in records:
        raised = record.code == "DV" or "/" in "".join(record.words[2:])
        if raised and record.state.length_unit and not record.state.spatial:
            remedy = 'Put ".3D" before it, or include the file in a YAML file with its dimension.'
            findings.stop("this line looks like 3D, but nothing says so", remedy, *record[:-3:-1])
    return records


def _completed(job: Job, records: list[Record], findings: Findings) -> Job:
    """What no project says follows from the lines."""

    def first(key: str, otherwise: str) -> str:
        states: list[State] = [job.state, *(record.state for record in records)]
        return next(filter(None, (getattr(state, key) for state in states)), otherwise)

    dimension = job.settings.dimension
    if dimension is None:
        codes = {record.code for record in records} - {*stations.CODES, ""}
        spatial = any(one.state.spatial and not one.state.levelled for one in records)
        dimension = 1 if codes == {"L"} else 3 if spatial or codes & {"L", "G1"} else 2
        name = ("levelling", "2D", "3D")[dimension - 1]
        findings.notice(
            f"nothing states the type of the job, which was taken as {name}.", warning=False
        )
    settings = replace(
        job.settings,
        dimension=dimension,
        length_unit=first("length_unit", "m"),
        angle_unit=first("angle_unit", "dms"),
    )
    return replace(
        job,
        settings=replace(settings, crs=None, refraction=Settings.refraction)
        if dimension == 1
        else settings,
    )


def _in_face_one(
    network: Network, faces: Ints, findings: Findings, inclusion: Inclusion
) -> Network:
    """Both faces of a set have one orientation, as those of a field book have."""
    table = network.observations
    rows = table.rows_of(Kind.DIRECTION)
    faces = faces.copy()
    faces[rows], doubtful = set_faces(table.take(rows), faces[rows])
    for row in rows[doubtful][:1]:
        face = "II" if faces[row] < 0 else "I"
        findings.notice(
            f"this direction has no zenith angle, and was taken as face {face}, like the nearest"
            " line of its set that has one. If it is not, it is half a turn wrong: use DM."
            + f" So were {int(doubtful.sum()) - 1:,} more."
            * bool(doubtful.sum() > 1),
            table.line[row],
            table.file[row],
        )
    table = with_faces_settled(
        network.with_settings(setup_errors="shared"), findings, faces
    ).observations
    if inclusion.settings.get("setup_errors") != "shared":
        table = table.with_columns(turned=False)
    return network.with_observations(table)


def _for_dimension(network: Network, findings: Findings) -> Network:
    table, dimension = network.observations, network.settings.dimension
    levelled = table.is_of(Kind.HEIGHT_DIFFERENCE)
    unused = {1: ~levelled & ~table.is_of(Kind.COORDINATE), 2: levelled}.get(dimension or 3)
    if unused is None:
        return _with_rough_heights(network, findings)
    for row in np.flatnonzero(unused)[:1]:
        job = "a levelling job" if dimension == 1 else "a 2D job"
        text = f"{job} has no use for {counted(int(unused.sum()), 'observation')}, as this one."
        findings.notice(text, table.line[row], table.file[row])
    return network.with_observations(
        table.with_columns(role=np.where(unused, Role.OFF, table.role))
    )


def _with_rough_heights(network: Network, findings: Findings) -> Network:
    """A point whose only zenith angles are free still gets a position."""
    table, count = network.observations, len(network.points)
    vertical = table.is_of(Kind.ZENITH_ANGLE, Kind.HEIGHT_DIFFERENCE) | (table.axis == HEIGHT)
    free = np.flatnonzero(
        table.is_of(Kind.ZENITH_ANGLE) & (table.role == Role.OFF) & (table.value > 0)
    )
    ties, held = (
        vertical & (table.role != Role.OFF),
        np.flatnonzero(network.points.fixed[:, HEIGHT]),
    )
    start, end = np.append(table.station[ties], held), np.append(table.end[ties], -1 + 0 * held)
    part = joined_parts(count + 1, start, end % (count + 1))
    sloping = table.is_of(Kind.SLOPE_DISTANCE) & (table.role != Role.OFF)
    needed = []
    for row in free[np.isin(table.end[free], [table.start[sloping], table.end[sloping]])].tolist():
        if (one := part[table.start[row]]) != (other := part[table.end[row]]):
            part[part == other] = one
            needed.append(row)
    if not needed:
        return network
    role, sigma = table.role.copy(), table.sigma.copy()
    role[needed], sigma[needed] = Role.MEASURED, ROUGH_ZENITH
    findings.notice(
        "only free zenith angles give a height to"
        f" {listing(network.points.named(table.end[needed]))}."
        " For each, the first counts with a sigma of 1′.",
        table.line[needed[0]],
        table.file[needed[0]],
    )
    return network.with_observations(table.with_columns(role=role, sigma=sigma))


def _doubt(
    job: Job, rows: Rows, network: Network, findings: Findings, inclusion: Inclusion
) -> None:
    keys = job.keys
    if rows.assumed:
        stated = ", ".join(f"{key}: {text}" for key, text in rows.assumed.items())
        findings.notice(
            "nothing states these sigmas, so they were assumed. Put the project file beside this"
            " one, or include it in a YAML file with your own:\n"
            f"  sigmas: {{{stated.replace(RISES, 'height_differences')}}}"
        )
    if dropped := rows.uses["dropped"]:
        findings.notice(f"a plane job has no use for {counted(dropped, 'vertical observation')}.")
    if job.has_project and job.state.angle_unit == "gon":
        text = "the project's sigmas of angles were taken as arcseconds. Compare with its listing."
        findings.notice(text, keys.line("angle_std_err"), keys.file)
    plane = network.settings.dimension == 2 and network.settings.height_reduction
    if plane and job.height == job.height:
        in_feet = bool(job.height) and job.state.length_unit != "m"
        text = f"all lengths are reduced from the project's elevation, taken as {job.height:g} m."
        findings.notice(text, keys.line("project_elevation"), keys.file, in_feet or not job.height)
    if any(job.deflections) and job.on_grid:
        text = "the deflections were taken as ξ and η, positive with the zenith to the north-east."
        findings.notice(text, keys.line("vert_defl_north"), keys.file)
    if not len(network.observations.baselines):
        return
    if keys.number("gps_transformations") and "parameters" not in inclusion.settings:
        findings.fault(
            "gps_transformations: the project's scale and rotations of vectors are not read",
            "Include it in a YAML file, with vector_scale or vector_rotation under parameters.",
            keys.line("gps_transformations"),
            keys.file,
        )
    if job.state.length_unit != "m":
        findings.notice("the vectors were taken to be in metres.", warning=False)
