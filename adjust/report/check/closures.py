"""Traverses and loops as tables, findings and JSON, for `check` and `run` alike."""

import numpy as np

from adjust.arrays import Floats
from adjust.network import Network
from adjust.network.display import counted
from adjust.network.units import PPM
from adjust.quality.closures import Closures
from adjust.report.shared.tables import Field, Fields, Table, all_or_largest, flags, numbers, words
from adjust.report.shared.verdict import FAIL, PASS, Finding
from adjust.report.shared.words import path_words, percent

_KEYS = {
    "traverses": (
        "length",
        "angles",
        "angular",
        "linear",
        "ratio",
        "linear_balanced",
        "ratio_balanced",
    ),
    "level_loops": ("length", "misclosure", "per_root_km"),
    "vector_loops": ("length", "misclosure", "share"),
}
# The list that each limit applies to, and its title.
_LIMITS = {
    "traverse_ratio": ("traverses", "Traverse ratio"),
    "traverse_angle": ("traverses", "Traverse angles"),
    "level_loop": ("level_loops", "Level loops"),
    "vector_loop": ("vector_loops", "Vector loops"),
}


def _shares(closures: Closures, name: str) -> Floats:
    """Of its tightest limit; infinite where one cannot be applied."""
    own = [shares for limit, shares in closures.used.items() if _LIMITS[limit][0] == name]
    return np.nan_to_num([np.zeros(len(getattr(closures, name))), *own], nan=np.inf).max(axis=0)


def closure_lists(network: Network, closures: Closures) -> dict[str, object]:
    return {
        name: [
            {
                "points": network.points.named(one.points),
                **{key: getattr(one, key) for key in keys},
                "passed": share <= 1,
            }
            for one, share in zip(
                getattr(closures, name), _shares(closures, name).tolist(), strict=True
            )
        ]
        for name, keys in _KEYS.items()
    }


def closure_findings(closures: Closures) -> list[Finding]:
    findings = []
    for limit, shares in closures.used.items():
        beyond, unknown = sum(share > 1 for share in shares), int(np.isnan(shares).sum())
        text = "there is none to apply the limit to"
        if len(shares) > unknown:
            text = (
                f"{beyond:,} of {len(shares):,} beyond the limit"
                if beyond
                else f"{len(shares) - unknown:,} within the limit"
            )
            text += f"; the worst takes {percent(np.nanmax(shares))} of it"
        if unknown:
            lacking = "length" if limit == "level_loop" else "bearing at both ends"
            text += f"; {counted(unknown, 'closure')} without a {lacking}"
        findings.append(
            Finding(FAIL if beyond or unknown or not shares else PASS, _LIMITS[limit][1], text)
        )
    return findings


def closure_tables(network: Network, closures: Closures, most: int | None) -> list[Table]:
    make, tables = Fields(network), []
    for name, keys in _KEYS.items():
        everything, shares = getattr(closures, name), _shares(closures, name)
        values = {key: np.array([getattr(one, key) for one in everything], float) for key in keys}
        size = -values["ratio_balanced"] if name == "traverses" else np.abs(values["misclosure"])
        rows = all_or_largest(shares if shares.any() else size, most)
        values, paths = (
            {key: column[rows] for key, column in values.items()},
            [list(everything[row].points) for row in rows],
        )
        fields = [
            words("points", [path_words(network.points.named(path)) for path in paths]),
            make.lengths("length", values["length"]),
        ]
        if name == "traverses":
            fields.append(make.small("angular", values["angular"], angular=True, signed=True))
            for title, suffix in (("linear", ""), ("balanced", "_balanced")):
                ratios = [
                    f"1:{ratio:,.0f}" if np.isfinite(ratio) else "-"
                    for ratio in values[f"ratio{suffix}"]
                ]
                fields += [make.small(title, values[f"linear{suffix}"]), Field("ratio", ratios)]
        elif name == "level_loops":
            fields += [
                make.small("misclosure", values["misclosure"], signed=True),
                make.small("per √km", values["per_root_km"]),
            ]
        else:
            fields += [
                make.small("misclosure", values["misclosure"]),
                numbers("ppm", values["share"] / PPM, 1),
            ]
        failed, title = shares[rows] > 1, name.replace("_", " ").capitalize()
        note = "Of the observed values. Balanced: with the angular misclosure spread evenly." * (
            name == "traverses"
        )
        fields.append(flags((failed, "beyond the limit")))
        tables.append(
            Table(
                name, title, fields, len(everything), "worst closure", note, paths, failed.tolist()
            )
        )
    return tables
