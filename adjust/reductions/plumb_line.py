"""The terms for a geoid that is not parallel to the ellipsoid.

With the deflections ξ (north) and η (east), a sight of azimuth A and zenith angle z goes from the
plumb line to the normal as z + ξ cos A + η sin A, and as direction − (ξ sin A − η cos A) cot z.
An astronomic azimuth also loses η tan φ. What these leave out is of the order of ξ²: 0.005″ at 30″.
"""

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.formats.placing.undulations import Undulations
from adjust.geodesy.sites import Sites
from adjust.network import Kind, Network, Reference
from adjust.reductions.terms import Terms, references


class PlumbLine:
    """`heights` are ellipsoidal."""

    def __init__(self, network: Network, sites: Sites, heights: Floats, geoid: Undulations) -> None:
        self.network, self.table = network, network.observations
        self.sites, self.heights, self.geoid = sites, heights, geoid

    def _tilts(self, start: Ints, end: Ints) -> tuple[Floats, Floats, Floats]:
        """The deflection along each sight, its effect on a direction, and the sight's rise."""
        lines = self.sites.lines(start, end)
        east, north, up = lines.sight(self.heights[start], self.heights[end])
        level = np.where(lines.resolved, np.hypot(east, north), np.inf)
        xi, eta = self.geoid.north[start], self.geoid.east[start]
        return (xi * north + eta * east) / level, (eta * north - xi * east) * up / level**2, up

    def terms(self, kind: Kind, rows: Ints) -> Terms:
        table = self.table
        start, end = table.start[rows], table.end[rows]
        if kind is Kind.ZENITH_ANGLE:
            return {"deflection": self._tilts(start, end)[0]}
        if kind is Kind.SLOPE_DISTANCE and self.network.settings.dimension == 2:
            along, _, up = self._tilts(start, end)
            return {"deflection": along * up}
        reference = references(self.network, kind, rows)
        turn: Floats
        if kind is Kind.ANGLE:
            turn = self._tilts(table.at[rows], end)[1] - self._tilts(table.at[rows], start)[1]
        elif kind is Kind.DIRECTION:
            turn = self._tilts(start, end)[1]
        elif kind is Kind.AZIMUTH:
            turn = self._tilts(start, end)[1] - self.geoid.east[start] * np.tan(
                self.sites.latitude[start]
            )
            turn *= reference == Reference.ASTRONOMIC
        else:
            return {}
        return {"deflection": turn * (reference != Reference.GRID)}
