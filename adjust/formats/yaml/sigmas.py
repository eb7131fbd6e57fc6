"""The sigma of each row: its own, or else its group's, or else its table's."""

import re
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.formats.tables.layout import OBSERVATIONS, SETUP_SIGMAS
from adjust.formats.text import quantities
from adjust.formats.text.findings import MOST_OF_A_KIND, BadValue, quoted, suggestion
from adjust.formats.text.quantities import Sigma, Sizes
from adjust.formats.text.table import Table, bare_numbers, factorise, spread
from adjust.formats.yaml.section import Section
from adjust.network import Kind
from adjust.network.kinds import BY_COMPONENT, IN_SPACE, LENGTHS

FACTOR = "covariance_factor"  # of baselines; it is kept as the constant of a sigma
ABSENT = Sigma(np.nan, np.nan, np.nan, np.nan)
HELD = Sigma(np.inf)
_HOLDING = ("held", "hold", "fixed", "fix", "!")
_SKIP_THE_SIGMA = (
    "In a list, the sigma comes before the instrument and target heights. To skip it, write "
    "[from, to, value, ~, 1.55, 1.3]. If this is the sigma, add its unit."
)
_KINDS = {layout.name: layout.kind for layout in OBSERVATIONS} | dict.fromkeys(SETUP_SIGMAS)
_KINDS |= {"baselines": Kind.VECTOR, FACTOR: None}
_FEW_TEXTS = 100  # among the first rows; with more, parsing each distinct text would be slow


def parse_sigma(text: str, kind: Kind | None, sizes: Sizes, bare_unit: str = "") -> Sigma:
    """Without a kind, the sigma is a plain length."""
    if kind is not None and kind not in BY_COMPONENT and text.lower() in _HOLDING:
        return HELD
    terms = quantities.sigma(text, kind is not None and kind.angular, bare_unit, sizes)
    if terms.proportional and kind not in (*LENGTHS, Kind.VECTOR):
        remedy = "Only distances and vectors have a ppm term."
        raise BadValue(f"the sigma {quoted(text)} cannot grow with a distance here", remedy)
    if (terms.per_root_km or terms.per_root_setup) and kind is not Kind.HEIGHT_DIFFERENCE:
        remedy = "Only height differences have a sigma per √km or per √setup."
        raise BadValue(f"the sigma {quoted(text)} cannot grow with a length here", remedy)
    return terms


def own_sigmas(table: Table, column: str, kind: Kind | None) -> Floats:
    """The terms of each row's cell, with NaN where it is empty."""
    unit = table.units.get(column, "")
    if column in table and len(set(table.columns[column][: 10 * _FEW_TEXTS])) > _FEW_TEXTS:
        terms = _in_one_unit(list(table.columns[column]), kind, table.sizes, unit)
        if terms is not None:
            return terms

    def parse(text: str) -> Sigma:
        try:
            return parse_sigma(text, kind, table.sizes, unit)
        except BadValue as error:
            if (
                kind in IN_SPACE
                and table.name != "sights"
                and not table.separator
                and bare_numbers([text]) is not None
            ):
                raise BadValue(error.cause, _SKIP_THE_SIGMA) from None
            raise

    values, codes = table.parsed(column, parse, ABSENT)
    return spread(np.array(values, float).reshape(-1, len(ABSENT)), codes)


def _in_one_unit(
    cells: list[str], kind: Kind | None, sizes: Sizes, bare_unit: str
) -> Floats | None:
    """The fast path for many different sigmas that differ only in their number."""
    suffix = re.sub(r"^[\d.]*", "", cells[0])
    if suffix and not (suffix.strip().isalpha() and all(cell.endswith(suffix) for cell in cells)):
        return None
    values = bare_numbers([cell.removesuffix(suffix) or cell for cell in cells])
    if values is None or (values < 0).any():
        return None
    try:
        return np.outer(values, parse_sigma(f"1{suffix}", kind, sizes, bare_unit))
    except BadValue:
        return None


class DefaultSigmas:
    """The `sigmas` and `groups` of a file."""

    def __init__(self, top: Section, sizes: Sizes, outer: Mapping[str, Sigma]) -> None:
        """`outer` are those of an including file, which win."""
        self.common = overruled(_read_defaults(top.section("sigmas", _KINDS), sizes), outer)
        section = top.section("groups", None)
        self.of_group = {
            name: _read_defaults(section.section(name, _KINDS), sizes) for name in section.entries
        }
        self.declared = list(self.of_group)
        self.numbers = {"": -1} | {name: number for number, name in enumerate(self.of_group)}

    def groups(self, table: Table) -> Ints:
        if "group" not in table:
            return np.broadcast_to(-1, len(table))
        names, codes = factorise(table.columns["group"])
        for code, name in enumerate(names):
            if name not in self.numbers:
                self.numbers[name], self.of_group[name] = len(self.of_group), {}
                if self.declared and len(self.of_group) <= len(self.declared) + MOST_OF_A_KIND:
                    text = f"the group {quoted(name)} is not under groups, so has no own sigmas."
                    table.notice(
                        f"{text} {suggestion(name, self.declared)}", int(np.argmax(codes == code))
                    )
        return spread(np.array([self.numbers[name] for name in names], int), codes)

    def sigmas(
        self, table: Table, kind: Kind, groups: Ints, column: str = "sigma", key: str = ""
    ) -> Floats:
        return self._filled(own_sigmas(table, column, kind), [key, f"{kind.key}s"], groups, ABSENT)

    def covariance_factors(self, groups: Ints) -> Floats:
        own = np.broadcast_to(np.nan, (len(groups), len(ABSENT)))
        return self._filled(own, [FACTOR], groups, Sigma(1.0))[:, 0]

    def of_setups(self, table: Table, groups: Ints) -> dict[str, Floats]:
        """The columns for centring and heights. `centring` stands for both ends."""

        def sigma(*keys: str) -> Floats:
            own = [own_sigmas(table, SETUP_SIGMAS[key], None) for key in keys]
            stated = (
                own[-1]
                if SETUP_SIGMAS[keys[0]] not in table
                else np.where(np.isnan(own[0]), own[-1], own[0])
            )
            return self._filled(stated, keys, groups, Sigma())[:, 0]

        instrument, target = (
            sigma(f"{end}_centring", "centring") for end in ("instrument", "target")
        )
        return {
            "centring": instrument,
            "target_centring": np.array(np.nan) if (target == instrument).all() else target,
            "instrument_height_sigma": sigma("instrument_height"),
            "target_height_sigma": sigma("target_height"),
        }

    def _filled(self, own: Floats, keys: Sequence[str], groups: Ints, otherwise: Sigma) -> Floats:
        def chosen(defaults: dict[str, Sigma], fallback: Sigma) -> Sigma:
            return next((defaults[key] for key in keys if key in defaults), fallback)

        common = chosen(self.common, otherwise)
        choices = [chosen(defaults, common) for defaults in self.of_group.values()]
        defaults = spread(np.array([*choices, common]), groups)  # no group is -1, the last
        empty = np.isnan(own[:, 0])
        if empty.all():
            return defaults
        return np.where(empty[:, None], defaults, own) if empty.any() else own


def overruled(own: Mapping[str, Sigma], other: Mapping[str, Sigma]) -> dict[str, Sigma]:
    """The other's `centring` stands for both ends."""
    ends = "centring" in other
    return {key: own[key] for key in own if not (ends and key.endswith("centring"))} | dict(other)


def _factor(text: str) -> Sigma:
    if (factor := quantities.number(text)) <= 0:
        raise BadValue(f"{quoted(text)} is not above zero", "Write a factor such as 10.")
    return Sigma(factor)


def _read_defaults(section: Section, sizes: Sizes) -> dict[str, Sigma]:
    defaults = {}
    for key in (key for key in section.entries if key in _KINDS and key in section):
        # After a fault here, the rows need not repeat it.
        parse = _factor if key == FACTOR else partial(parse_sigma, kind=_KINDS[key], sizes=sizes)
        terms = section.value(key, parse, Sigma(1.0))
        if key not in SETUP_SIGMAS and not any(terms):
            section.fault(
                key, "the sigma is zero", "Write a positive sigma: no measurement is exact."
            )
            terms = Sigma(1.0)
        defaults[key] = terms
    return defaults
