"""Writes a network as gama-local XML."""

import re
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from html import escape
from itertools import groupby, pairwise

import numpy as np

from adjust.arrays import Floats, Ints, combined
from adjust.errors import Fault, InputError, Notice
from adjust.formats.gama.losses import CONTAINERS, fitted
from adjust.formats.gama.reader import NO_TOLERANCE, TAGS
from adjust.formats.tables import writing
from adjust.formats.tables.senses import to_xyz, turns_clockwise
from adjust.formats.tables.writing import Arranged, number_texts, sigma_texts
from adjust.formats.text.findings import quoted
from adjust.network import HEIGHT, Kind, Network
from adjust.network.kinds import BY_COMPONENT, IN_SPACE, RAYS
from adjust.network.units import ARCSEC, CC, KILOMETRE, MILLIMETRE

NAMESPACE = "http://www.gnu.org/software/gama/gama-local"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write(network: Network) -> tuple[Iterator[str], list[Notice]]:
    network, notices = fitted(network)
    if not len(network.observations):
        cause = "gama-local cannot hold planned observations, and there are no others"
        raise InputError(Fault(cause, "Enter the measured values first, or write YAML."))
    writer = _Writer(network)
    return writer.lines(), notices + writer.notices


def _escaped(text: str) -> str:
    if _NOT_XML.search(text):
        cause = f"XML cannot hold the control character in {quoted(text)}"
        raise InputError(Fault(cause, "Remove the character, or write YAML."))
    return escape(text, quote=False)


def _attribute(text: str) -> str:
    return re.sub('["\t\n\r]', lambda found: f"&#{ord(found[0])};", _escaped(text))


def _elements(tag: str, columns: dict[str, list[str]]) -> list[str]:
    used = {name: cells for name, cells in columns.items() if any(cells)}
    attributes = ([cell and f' {name}="{cell}"' for cell in cells] for name, cells in used.items())
    return [f"<{tag}{''.join(row)} />\n" for row in zip(*attributes, strict=True)]


class _Writer:
    def __init__(self, network: Network) -> None:
        self.network, self.settings = network, network.settings
        self.axes = self.settings.axes or "ne"
        self.angle_unit = "gon" if self.settings.angle_unit == "gon" else "dms"
        self.names = np.array([_attribute(name) for name in network.points.names], object)
        arranged = Arranged.of(network, dict.fromkeys(BY_COMPONENT, self.axes))
        self.table, self.entry = arranged.table, arranged.entry
        self.unit = np.where(
            self.table.angular, CC if self.angle_unit == "gon" else ARCSEC, MILLIMETRE
        )
        blocks = list(arranged.blocks(self.table.direction_set))
        self.matrices = {int(rows[0]): matrix for rows, matrix in blocks}
        self.notices: list[Notice] = []
        self.clusters = self.ordered(self.cluster_numbers([rows for rows, _ in blocks]))

    def cluster_numbers(self, blocks: list[Ints]) -> Ints:
        """Rows that must share an element get one number."""
        table = self.table
        numbers = np.where(table.direction_set >= 0, len(table) + table.direction_set, self.entry)
        for rows in blocks:
            numbers[rows] = -1 - rows[0]
        return combined(numbers)

    def ordered(self, numbers: Ints) -> list[list[int]]:
        """The rows of each cluster, so arranged that each kind keeps its order where it can."""
        clusters: list[list[int]] = [[] for _ in range(numbers.max() + 1)]
        for row, number in enumerate(numbers.tolist()):
            clusters[number].append(row)
        by_kind = [numbers[rows] for rows in self.table.by_kind.values()]
        if all((np.diff(sequence) >= 0).all() for sequence in by_kind):
            return clusters
        sorter = TopologicalSorter(dict.fromkeys(range(len(clusters)), ()))
        for sequence in by_kind:
            for earlier, later in pairwise(number for number, _ in groupby(sequence.tolist())):
                sorter.add(later, earlier)
        try:
            return [clusters[number] for number in sorter.static_order()]
        except CycleError:
            text = "gama-local cannot hold interleaved sets or blocks, so their rows are regrouped."
            self.notices.append(Notice(text, warning=True))
            return clusters

    def lines(self) -> Iterator[str]:
        settings = self.settings
        clockwise = not writing.is_anticlockwise(self.table)
        if self.matrices and not len(self.table.rows_of(*RAYS)):
            clockwise = turns_clockwise(self.axes)
        scaled_by = "aposteriori" if settings.scaled_by == "aposteriori" else "apriori"
        angles = "left-handed" if clockwise else "right-handed"
        yield f'<?xml version="1.0" encoding="utf-8"?>\n<gama-local xmlns="{NAMESPACE}">\n'
        yield f'<network axes-xy="{self.axes}" angles="{angles}">\n'
        if description := settings.description or settings.name:
            yield f"<description>\n{_escaped(description)}\n</description>\n"
        yield f'<parameters sigma-apr="10" conf-pr="{settings.confidence}"'
        yield f' sigma-act="{scaled_by}" tol-abs="{NO_TOLERANCE}" />\n'
        yield "<points-observations>\n"
        yield from (points := self.points())
        yield from self.containers(self.row_texts())
        # gama-local moves a point to its observed coordinates, even a fixed one: move it back.
        observed = np.unique(self.table.at[self.table.rows_of(Kind.COORDINATE)])
        yield from (points[point] for point in observed)
        yield "</points-observations>\n</network>\n</gama-local>\n"

    def xyz(self, values: Floats, prefix: str = "") -> dict[str, list[str]]:
        columns = zip("xyz", to_xyz(values, self.axes).T, strict=True)
        return {prefix + name: number_texts(column) for name, column in columns}

    def points(self) -> list[str]:
        points = self.network.points
        plane, height = np.array(["", "xy", "XY"], object), np.array(["", "z", "Z"], object)
        fixed = points.fixed.astype(int)
        adjusted = (points.enabled & ~points.fixed) * (1 + points.datum)
        roles = {
            name: (plane[codes[:, 0]] + height[codes[:, HEIGHT]]).tolist()
            for name, codes in (("fix", fixed), ("adj", adjusted))
        }
        return _elements(
            "point", {"id": self.names.tolist(), **self.xyz(points.coordinates), **roles}
        )

    def row_texts(self) -> list[str]:
        """Each row's element. That of a vector or a point stands at its first component."""
        texts = np.full(len(self.table), "", object)
        for kind, rows in self.table.by_kind.items():
            first = rows[np.unique(self.entry[rows], return_index=True)[1]]
            texts[first] = (
                self.components(kind, rows, first)
                if kind in BY_COMPONENT
                else self.measurements(kind, rows)
            )
        return texts.tolist()

    def containers(self, texts: list[str]) -> Iterator[str]:
        kinds = self.table.kind.tolist()

        def own_element(cluster: list[int]) -> tuple[int, int]:
            """Neighbours of one kind that need no element of their own share one."""
            kind = kinds[cluster[0]]
            alone = cluster[0] in self.matrices or kind == Kind.DIRECTION
            return kind, cluster[0] if alone else -1

        for (kind, _), clusters in groupby(self.clusters, own_element):
            rows = [row for cluster in clusters for row in cluster]
            tag = CONTAINERS.get(Kind(kind), "obs")
            station = f' from="{self.names[self.table.start[rows[0]]]}"' * (kind == Kind.DIRECTION)
            yield f"<{tag}{station}>\n"
            yield from (f"  {texts[row]}" for row in rows if texts[row])
            if rows[0] in self.matrices or kind in BY_COMPONENT:
                yield self.matrix(np.array(rows))
            yield f"</{tag}>\n"

    def measurements(self, kind: Kind, rows: Ints) -> list[str]:
        table = self.table
        ends = {"from": table.start, "to": table.end}
        if kind is Kind.ANGLE:
            ends = {"from": table.at, "bs": table.start, "fs": table.end}
        elif kind is Kind.DIRECTION:
            del ends["from"]
        columns = {name: self.names[points[rows]].tolist() for name, points in ends.items()}
        values = table.value[rows] * table.sense[rows]
        columns["val"] = (
            writing.angle_texts(values, self.angle_unit) if kind.angular else number_texts(values)
        )
        columns["stdev"] = sigma_texts(table.sigma[rows], self.unit[rows[0]])
        if kind is Kind.HEIGHT_DIFFERENCE:
            columns["dist"] = number_texts(table.length[rows], KILOMETRE)
        elif kind in IN_SPACE:
            for name, heights in (
                ("from_dh", table.instrument_height),
                ("to_dh", table.target_height),
            ):
                columns[name] = number_texts(np.where(heights[rows], heights[rows], np.nan))
        return _elements(TAGS[kind], columns)

    def components(self, kind: Kind, rows: Ints, first: Ints) -> list[str]:
        table = self.table
        values = np.full((len(first), 3), np.nan)
        values[self.entry[rows] - self.entry[rows[0]], table.axis[rows]] = table.value[rows]
        if kind is Kind.COORDINATE:
            return _elements(
                "point", {"id": self.names[table.at[first]].tolist(), **self.xyz(values)}
            )
        ends = {
            "from": self.names[table.start[first]].tolist(),
            "to": self.names[table.end[first]].tolist(),
        }
        return _elements("vec", ends | self.xyz(values, "d"))

    def matrix(self, rows: Ints) -> str:
        sigma = self.table.sigma[rows] / self.unit[rows]
        if (correlation := self.matrices.get(int(rows[0]))) is None:
            band, texts = 0, sigma_texts(sigma**2, 1.0)
        else:
            band, texts = writing.band_rows(correlation, sigma)
        lines = "".join(f"    {text}\n" for text in texts)
        return f'  <cov-mat dim="{len(rows)}" band="{band}">\n{lines}  </cov-mat>\n'
