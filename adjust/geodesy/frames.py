"""Reference frames by name, and PROJ's transformations between them. Nothing is downloaded."""

import re
import warnings
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from adjust.arrays import Floats
from adjust.errors import Fault, InputError
from adjust.geodesy.ellipsoid import Ellipsoid
from adjust.geodesy.projection import ellipsoid_of, horizontal_crs

if TYPE_CHECKING:
    import pyproj

# The frames of satellite geodesy have this ellipsoid, within metres. Older datums are turned and
# stretched against them by up to 20 ppm.
MODERN_MAJOR, MODERN_MARGIN = 6_378_137.0, 1.0


@dataclass(frozen=True)
class Frame:
    name: str
    geographic: "pyproj.CRS"
    geocentric: "pyproj.CRS"

    @property
    def ellipsoid(self) -> Ellipsoid:
        return ellipsoid_of(self.geographic)

    @property
    def is_modern(self) -> bool:
        return abs(self.ellipsoid.major - MODERN_MAJOR) < MODERN_MARGIN

    @property
    def code(self) -> str:
        """As `crs` takes it."""
        return self.geographic.to_string()


def _squeezed(name: str) -> str:
    return re.sub(r"[\s_()-]", "", name).upper()


@cache
def _codes(kind: str) -> dict[str, str]:
    from pyproj.database import query_crs_info

    return {_squeezed(one.name): f"EPSG:{one.code}" for one in query_crs_info("EPSG", kind)}  # type: ignore[arg-type]


@cache
def open_frame(text: str) -> Frame:
    """By a name such as ITRF2014, or as the datum of any CRS."""
    import pyproj

    name = re.sub(r"^ITRF19(?=\d\d$)", "ITRF", _squeezed(text))
    known = _codes("GEOGRAPHIC_2D_CRS").get(name) if ":" not in text and "=" not in text else None
    if not known and not re.search(r"[:=\[]", text):  # PROJ would take any name that is like it
        remedy = "Name it as EPSG does, such as ITRF2020 or GDA2020, or give its code."
        raise InputError(Fault(f"the frame {text!r} is not known", remedy))
    base = horizontal_crs(known or text)[1].geodetic_crs
    if base is None:
        raise InputError(Fault(f"{text!r} has no geodetic datum", "Name a CRS of the earth."))
    twins = (
        _codes(kind).get(_squeezed(base.name)) for kind in ("GEOGRAPHIC_2D_CRS", "GEOCENTRIC_CRS")
    )
    geographic, geocentric = (
        pyproj.CRS(code) if code else make(name=base.name, datum=base.datum.to_json_dict())  # type: ignore[union-attr]
        for code, make in zip(
            twins, (pyproj.crs.GeographicCRS, pyproj.crs.GeocentricCRS), strict=True
        )
    )
    return Frame(base.name, geographic, geocentric)


@dataclass(frozen=True)
class Shift:
    """A similarity transformation between two frames, which may change with time."""

    transformer: "pyproj.Transformer"  # between geocentric coordinates
    name: str
    accuracy: float  # of a position, in metres; negative if it is not known
    has_rivals: bool  # that hold in other places, where the place is not known

    @property
    def needs_epoch(self) -> bool:
        return "t_epoch" in self.transformer.definition

    @property
    def description(self) -> str:
        steps = [step for step in self.name.split(" + ") if "onversion" not in step]
        null = ", which changes nothing" * ("helmert" not in self.transformer.definition)
        accuracy = f"; positions good to {self.accuracy:g} m" * (self.accuracy > 0)
        return f"{' and '.join(steps) or self.name}{null}{accuracy}"

    def __call__(self, positions: Floats, epochs: Floats) -> Floats:
        """Geocentric, shape (3, n)."""
        parts = (np.append(part, part[:1]) for part in (*positions, np.nan_to_num(epochs)))
        return np.array(self.transformer.transform(*parts)[:3])[:, :-1]  # type: ignore[call-overload]


def find_shift(source: Frame, target: Frame, near: tuple[float, float] | None) -> Shift | None:
    """The best that needs no grid, at this longitude and latitude in degrees.

    None where PROJ has only a ballpark one, which takes the two frames to be the same.
    """
    from pyproj.transformer import AreaOfInterest, Transformer, TransformerGroup

    area = near and AreaOfInterest(*near, *near)
    # Some are registered only between latitudes and longitudes.
    for ends in ((source.geocentric, target.geocentric), (source.geographic, target.geographic)):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of the grids that it lacks
            group = TransformerGroup(*ends, area_of_interest=area, allow_ballpark=False)
        if plain := [one for one in group.transformers if _is_similarity(one.definition)]:
            best = min(plain, key=lambda one: one.accuracy if one.accuracy >= 0 else np.inf)
            steps = [step for step in best.definition.split("step") if "proj=helmert" in step]
            pipeline = " step ".join(["proj=pipeline", *steps]) if steps else "proj=noop"
            rivals = not near and len({str(one.area_of_use) for one in plain}) > 1
            return Shift(
                Transformer.from_pipeline(pipeline), best.description, best.accuracy, rivals
            )
    return None


def _is_similarity(definition: str) -> bool:
    harmless = "pipeline helmert noop cart axisswap unitconvert push pop"
    return set(re.findall(r"proj=(\w+)", definition)) <= set(harmless.split())
