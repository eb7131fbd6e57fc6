"""Ansermet's closure of a central system of measured sides (1913), in his three forms."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from adjust.arrays import Floats
from adjust.conditions.formulas import included_angle
from adjust.errors import Fault, InputError
from adjust.network.units import wrap_signed


@dataclass(frozen=True, eq=False, init=False)
class CentralSystem:
    """Spokes aₖ run from a centre to a ring, and rim bₖ joins ring points k and k + 1. In metres.

    `signs` is -1 for a triangle whose angle at the centre runs backwards, as one does in a braced
    quadrilateral. The condition is misclosure + Σ coefficient · correction = 0, in radians.
    """

    spokes: Floats
    rims: Floats
    signs: Floats

    def __init__(self, spokes: ArrayLike, rims: ArrayLike, signs: ArrayLike = 1) -> None:
        spokes, rims, signs = (np.array(values, float) for values in (spokes, rims, signs))
        if (
            spokes.ndim != 1
            or len(spokes) < 3
            or rims.shape != spokes.shape
            or signs.shape not in ((), spokes.shape)
        ):
            raise InputError(
                Fault("these sides form no ring", "Give three or more spokes, and as many rims.")
            )
        following = np.roll(spokes, -1)
        formed = (np.abs(spokes - following) < rims) & (rims < spokes + following)
        if not formed.all():
            cause = f"rim {formed.argmin() + 1} and its two spokes form no triangle"
            raise InputError(Fault(cause, "Check their lengths and their order."))
        vars(self).update(
            spokes=spokes, rims=rims, signs=np.broadcast_to(np.sign(signs), rims.shape)
        )

    @property
    def misclosure(self) -> float:
        """The sum of the angles at the centre, less a full turn."""
        centre = included_angle(self.spokes, np.roll(self.spokes, -1), self.rims)[0]
        return float(wrap_signed(self.signs @ centre))

    def coefficients(self, form: int = 2) -> tuple[Floats, Floats]:
        """Of the spokes and of the rims, in radians per metre. The three forms are equal.

        Form 1 uses each triangle's circumradius, inradius and excircles; form 2 its angles at the
        ring; form 3 the areas of successive ring points.
        """
        first, second, rims = self.spokes, np.roll(self.spokes, -1), self.rims
        beta, gamma = included_angle(first, rims, second)[0], included_angle(second, rims, first)[0]
        area = first * rims * np.sin(beta) / 2
        of_rims = self.signs * rims / (2 * area)
        if form == 1:
            half = (first + second + rims) / 2
            radii = first * second * rims / (2 * area) + area / half
            as_first, as_second = (
                -self.signs * (radii - area / (half - other)) / (first * second)
                for other in (second, first)
            )
        elif form == 2:
            as_first, as_second = -of_rims * np.cos(beta), -of_rims * np.cos(gamma)
        elif form == 3:
            turn = np.roll(self.signs * gamma, 1) + self.signs * beta
            ring_area = np.roll(rims, 1) * rims * np.sin(turn) / 2
            areas = self.signs * area
            return -first * ring_area / (2 * np.roll(areas, 1) * areas), of_rims
        else:
            raise InputError(Fault(f"there is no form {form}", "Choose form 1, 2 or 3."))
        return as_first + np.roll(as_second, 1), of_rims

    def corrections(
        self, spoke_sigmas: ArrayLike = 1.0, rim_sigmas: ArrayLike = 1.0
    ) -> tuple[Floats, Floats]:
        """Of the spokes and of the rims, by least squares on the linear condition."""
        of_spokes, of_rims = self.coefficients()
        spread = of_spokes * np.square(spoke_sigmas), of_rims * np.square(rim_sigmas)
        correlate = -self.misclosure / (of_spokes @ spread[0] + of_rims @ spread[1])
        return correlate * spread[0], correlate * spread[1]
