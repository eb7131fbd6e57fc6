"""DNA and DynaML, written from their descriptions."""

import math
from typing import NamedTuple

import numpy as np

from tests.instruments.writers import packed


class Scalar(NamedTuple):
    """Angles are in radians, and their sigmas in arcseconds. A set's `value` is a dictionary."""

    letter: str
    stations: tuple
    value: float | dict
    sigma: float
    heights: tuple = ()
    ignored: str = ""


class Cluster(NamedTuple):
    letter: str
    stations: list  # a tuple for each member
    values: np.ndarray
    covariance: np.ndarray
    scales: tuple = (1, 1, 1, 1)
    system: str = "XYZ"


def signed(angle):
    return "-" * bool(angle < 0) + packed(abs(angle), 6)


def _names(stations):
    return "".join(f"{name:20}" for name in (*stations, "", "")[:3])


def _angle(value):
    whole, _, rest = packed(abs(value), 4).partition(".")
    return f"{'':14}{'-' * bool(value < 0) + whole:>3} {rest[:2]} {rest[2:4]}.{rest[4:]}"


def dna_stations(stations):
    """Each is a name, its constraints, its type, three values as text, and a zone."""
    return "!#=DNA 3.01 STN    01.01.2026       GDA2020    01.01.2020\n* a comment\n" + "".join(
        f"{name:20}{held} {system}{one:>20}{two:>20}{three:>20}{zone:>3} pillar\n"
        for name, held, system, (one, two, three), zone in stations
    )


def dna_measurements(measurements):
    lines = ["!#=DNA 3.01 MSR    01.01.2026       GDA2020    01.01.2020"]
    for one in measurements:
        if isinstance(one, Cluster):
            lines += _dna_cluster(one)
        elif one.letter == "D":
            for k, (target, value) in enumerate(one.value.items()):
                names = ("", "", target) if k else (*one.stations, target, str(len(one.value) - 1))
                lines.append(f"D {_names(names)}{_angle(value % math.tau)}{one.sigma:9}")
        else:
            value = _angle(one.value) if one.letter in "ABKVZ" else f"{one.value:14.5f}{'':14}"
            heights = "".join(f"{height:7.3f}" for height in one.heights)
            lines.append(
                f"{one.letter}{one.ignored:1}{_names(one.stations)}{value}{one.sigma:9}{heights}"
            )
    return "\n".join(lines) + "\n"


def _dna_cluster(one):
    def numbers(values):
        return "".join(f"{value:20.13e}" for value in values)

    for k, stations in enumerate(one.stations):
        total = "" if one.letter == "G" else str(len(one.stations))
        head = (*(*stations, one.system)[:2], total)
        scales = (
            "".join(f"{scale:10.2f}" for scale in one.scales) + f"{'GDA2020':>20}{'01.01.2020':>20}"
        )
        yield f"{one.letter} {_names(stations)}" if k else f"{one.letter} {_names(head)}{scales}"
        rows = one.covariance[3 * k : 3 * k + 3]
        for axis, row in enumerate(rows):
            yield f"{one.values[k][axis]:>82}{numbers(row[3 * k : 3 * k + axis + 1])}"
        for later in range(3 * k + 3, len(one.covariance), 3):
            yield from (f"{'':82}{numbers(row[later : later + 3])}" for row in rows)


def _elements(**children):
    return "".join(f"<{name}>{value}</{name}>\n" for name, value in children.items())


def _document(kind, body):
    schema = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
    head = f'<DnaXmlFormat type="{kind} File" {schema} xsi:noNamespaceSchemaLocation="DynaML.xsd">'
    return f'<?xml version="1.0"?>\n{head}\n{body}</DnaXmlFormat>\n'


def xml_stations(stations):
    return _document(
        "Station",
        "".join(
            _elements(
                DnaStation=_elements(
                    Name=name,
                    Constraints=held,
                    Type=system,
                    StationCoord=_elements(
                        Name=name, XAxis=one, YAxis=two, Height=three, HemisphereZone=zone
                    ),
                )
            )
            for name, held, system, (one, two, three), zone in stations
        ),
    )


def _xml_measurement(one):
    if isinstance(one, Cluster):
        text = _elements(Type=one.letter, Ignore="", Coords=one.system, Total=len(one.stations))
        text += _elements(
            **dict(zip(("Vscale", "Pscale", "Lscale", "Hscale"), one.scales, strict=True))
        )
        member, block = (
            ("Clusterpoint", "PointCovariance")
            if one.letter == "Y"
            else ("GPSBaseline", "GPSCovariance")
        )
        for k, stations in enumerate(one.stations):
            own, *later = np.split(
                one.covariance[3 * k : 3 * k + 3, 3 * k :], len(one.stations) - k, axis=1
            )
            body = _elements(**dict(zip("XYZ", one.values[k], strict=True)))
            body += _elements(
                **{f"Sigma{'XYZ'[a]}{'XYZ'[b]}": own[a, b] for a in range(3) for b in range(a, 3)}
            )
            for part in later:
                cells = {f"m{a + 1}{b + 1}": value for (a, b), value in np.ndenumerate(part)}
                body += _elements(**{block: _elements(**cells)})
            text += _elements(
                **dict(zip(("First", "Second"), stations, strict=False)), **{member: body}
            )
        return text
    text = _elements(Type=one.letter, Ignore=one.ignored, StdDev=one.sigma)
    text += _elements(**dict(zip(("First", "Second", "Third"), one.stations, strict=False)))
    if one.letter == "D":
        (target, value), *others = (
            (name, signed(value % math.tau)) for name, value in one.value.items()
        )
        text += _elements(Second=target, Value=value, Total=len(others))
        return text + "".join(
            _elements(Directions=_elements(Target=name, Value=value, StdDev=one.sigma))
            for name, value in others
        )
    text += _elements(**dict(zip(("InstHeight", "TargHeight"), one.heights, strict=False)))
    return text + _elements(Value=signed(one.value) if one.letter in "ABKVZ" else one.value)


def xml_measurements(measurements):
    return _document(
        "Measurement",
        "".join(_elements(DnaMeasurement=_xml_measurement(one)) for one in measurements),
    )
