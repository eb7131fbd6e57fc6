"""From a total station's pointings to rows of `sights`."""

import math

import numpy as np

from adjust.arrays import Ints, combined, firsts, pair_keys
from adjust.formats.instruments.account import Account
from adjust.formats.instruments.circle import turns_of_the_circle
from adjust.formats.instruments.pointings import Pointings, Setups, usable
from adjust.formats.instruments.sigmas import Sigmas
from adjust.formats.tables.layout import POINTED
from adjust.formats.tables.senses import angle_columns
from adjust.formats.text.table import PointNames
from adjust.network import Kind, Observations
from adjust.network.kinds import IN_SPACE, LENGTHS
from adjust.network.settings import HEIGHTS


class SightRows:
    """`backsights` are circle readings that a set-up was oriented by, without a measurement."""

    def __init__(
        self,
        account: Account,
        names: PointNames,
        setups: Setups,
        pointings: Pointings,
        backsights: Pointings,
    ) -> None:
        self.account, self.names = account, names
        pointings = usable(pointings, setups, account)
        pointings = pointings.merged(self._needed(backsights, pointings, setups))
        number = combined(pointings["setup"])
        kept = pointings["setup"][firsts(number)]
        self.setup_lines = setups.line[kept]
        self.stations = names.numbers(setups.station[kept].tolist())
        self.pointings = pointings.changed(setup=number)
        self.start = self.stations[number]
        self.end = self._targets()
        self._doubt_heights()
        self._doubt_abandoned()

    @property
    def setup_names(self) -> tuple[str, ...]:
        """Their places. Records that share a line are numbered."""
        names = [self.account.place(line) for line in self.setup_lines.tolist()]
        distinct = len(set(names)) == len(names)
        return tuple(names if distinct else (f"{name}/{k}" for k, name in enumerate(names, 1)))

    @property
    def codes(self) -> dict[int, str]:
        rows = np.flatnonzero(self.pointings["code"] != "")[::-1]
        return dict(zip(self.end[rows].tolist(), self.pointings["code"][rows], strict=True))

    def _needed(self, backsights: Pointings, pointings: Pointings, setups: Setups) -> Pointings:
        """Those that orient other pointings, and that no pointing of their set repeats."""
        named = np.isfinite(backsights["direction"]) & (backsights["target"] != "")
        if not len(backsights := backsights.take(named)):
            return backsights

        def keys(of: Pointings, *more: str) -> list[tuple[object, ...]]:
            return list(zip(*(of[name].tolist() for name in ("setup", "set", *more)), strict=True))

        aimed = pointings.take(np.isfinite(pointings["direction"]))
        sets, sighted = set(keys(aimed)), set(keys(aimed, "target"))
        known = {*pointings["target"], *setups.station}
        needed = np.zeros(len(backsights), bool)
        for row, key in enumerate(keys(backsights, "target")):
            could_serve = self.account.inclusion.chain or key[2] in known
            needed[row] = key[:2] in sets and key not in sighted and bool(could_serve)
            sighted.add(key)
        self.account.read("backsight setting", needed.sum())
        self.account.skip("spare backsight setting", (~needed).sum())
        return usable(backsights.take(needed), setups, self.account)

    def _targets(self) -> Ints:
        targets = self.pointings["target"]
        end = self.names.numbers(targets.tolist())
        if len(rows := np.flatnonzero(end == self.start)):
            lines = self.setup_lines[self.pointings["setup"][rows]]
            apart = [
                f"{name} ({self.account.place(line)})"
                for name, line in zip(targets[rows], lines, strict=True)
            ]
            end[rows] = self.names.numbers(apart)
            text = f'the target has the name of its station, and was called "{apart[0]}"'
            self.account.remark_on(self.pointings["line"][rows], text)
        return end

    def _doubt_heights(self) -> None:
        pointings, line = self.pointings, self.pointings["line"]
        raised = np.isfinite(np.fmax(pointings["zenith_angle"], pointings["slope_distance"]))
        placed = np.isin(self.end, [*self.end[np.isfinite(pointings["slope_distance"])]])
        for name in HEIGHTS:
            lacking = np.flatnonzero(np.isnan(pointings[name]) & raised & placed)
            first = lacking[np.unique(pointings["setup"][lacking], return_index=True)[1]]
            text = f"the file gives no {name.replace('_', ' ')}, which was taken as 0"
            self.account.remark_on(line[first], text)
        rows = np.flatnonzero(raised & np.isfinite(pointings["instrument_height"]))
        changes = np.diff(pointings["instrument_height"][rows]) != 0
        changes &= np.diff(pointings["setup"][rows]) == 0
        text = (
            "the instrument height changes within this set-up. The sights before keep the old one"
        )
        self.account.remark_on(line[rows[1:][changes]], text)

    def _doubt_abandoned(self) -> None:
        """A set-up with one target, after which the station is set up again at another height."""
        setup = self.pointings["setup"]
        first = firsts(setup)
        height = self.pointings["instrument_height"][first]
        lone = np.bincount(setup, self.end != self.end[first][setup]) == 0
        again = (np.diff(self.stations) == 0) & (np.abs(np.diff(height)) > 0)
        off = self.account.inclusion.switched_off
        lines = self.setup_lines[:-1][lone[:-1] & again].tolist()
        if lines := [line for line in lines if self.account.place(line) not in off]:
            places = ", ".join(f'"{self.account.place(line)}"' for line in lines[:20])
            text = (
                "this set-up looks abandoned: it has one target, and is made again at another"
                f" height. It counts until you include the file, and add the line"
                f" switch_off: [{places}]"
            )
            self.account.remark_on(lines, text)

    def _sets(self, faces: Ints) -> Ints:
        pointings = self.pointings
        sets = combined(pointings["setup"], pointings["set"])
        turned, doubtful = turns_of_the_circle(sets, self.end, faces, pointings["direction"])
        text = "the circle was turned before this pointing, so a new set starts"
        self.account.remark_on(pointings["line"][turned], text, warning=False)
        text = (
            "this target is sighted once, just before the circle was turned, and was taken to be in"
        )
        self.account.remark_on(pointings["line"][doubtful], f"{text} the old set. Check that")
        if not len(turned):
            return sets
        order, count = np.argsort(sets, kind="stable"), np.zeros(len(sets), int)
        count[order] = np.cumsum(np.isin(order, turned))
        return combined(pair_keys(sets, count, len(turned) + 1))

    def rows(self, sigmas: Sigmas) -> tuple[Observations, Ints]:
        """With the face that each direction was read in, or 0."""
        pointings, options = self.pointings, self.account.inclusion.options
        zenith = pointings["zenith_angle"]
        faces = np.where(np.sin(zenith) ** 2 > 1e-4, np.sign(math.pi - zenith), pointings["face"])
        parts, stated = [], []
        for kind in POINTED:
            if not (has := np.isfinite(pointings[kind.key])).any():
                continue
            own = pointings.take(has)

            def sigma(key: str, own: Pointings = own) -> np.ndarray:
                return sigmas.of(key, len(own), own.sigmas)

            values, terms = own[kind.key], sigma(f"{kind.key}s")
            columns = angle_columns(kind, values) if kind.angular else {"value": values}
            if kind is Kind.DIRECTION:
                columns["direction_set"] = combined(self._sets(faces)[has])
            if kind in LENGTHS:
                columns |= {
                    key: own[key] + options.get(key, 0) for key in ("prism_constant", "ppm")
                }
            for name in HEIGHTS * (kind in IN_SPACE):
                columns |= {name: np.nan_to_num(own[name]), f"{name}_sigma": sigma(name)[:, 0]}
            parts.append(
                Observations.of(
                    kind,
                    start=self.start[has],
                    end=self.end[has],
                    sigma=terms[:, 0],
                    proportional=terms[:, 1],
                    centring=sigma("instrument_centring")[:, 0],
                    target_centring=sigma("target_centring")[:, 0],
                    setup=own["setup"],
                    pointing=np.flatnonzero(has),
                    file=0,
                    line=own["line"],
                    **columns,
                )
            )
            stated.append(faces[has] * (kind is Kind.DIRECTION))
        return Observations.concatenate(parts), np.concatenate([[], *stated]).astype(int)
