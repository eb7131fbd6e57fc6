"""From STAR*NET's names of grids to EPSG codes."""

import re

_STATES = dict(
    re.findall(
        r"(\w\w) ([^,]+)",
        "AK Alaska, AL Alabama, AR Arkansas, AZ Arizona, CA California, CO Colorado,"
        " CT Connecticut, DE Delaware, FL Florida, GA Georgia, HI Hawaii, IA Iowa, ID Idaho,"
        " IL Illinois, IN Indiana, KS Kansas, KY Kentucky, LA Louisiana, MA Massachusetts,"
        " MD Maryland, ME Maine, MI Michigan, MN Minnesota, MO Missouri, MS Mississippi,"
        " MT Montana, NC North Carolina, ND North Dakota, NE Nebraska, NH New Hampshire,"
        " NJ New Jersey, NM New Mexico, NV Nevada, NY New York, OH Ohio, OK Oklahoma, OR Oregon,"
        " PA Pennsylvania, RI Rhode Island, SC South Carolina, SD South Dakota, TN Tennessee,"
        " TX Texas, UT Utah, VA Virginia, VT Vermont, WA Washington, WI Wisconsin,"
        " WV West Virginia, WY Wyoming",
    )
)
_SIDES = {"N": "North", "S": "South", "E": "East", "W": "West", "C": "Central"}
_ZONES = _SIDES | {f"{key}C": f"{side} Central" for key, side in _SIDES.items()}
_ZONES |= {"LI": "Long Island", "IS": "Island", "": ""}
_ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII")
_DATUMS = {
    "27": "NAD27",
    "83": "NAD83",
    "84": "WGS 84",
    "HP": "NAD83(HARN)",
    "83/CSRS": "NAD83(CSRS)",
    "NSRS07": "NAD83(NSRS2007)",
    "NSRS11": "NAD83(2011)",
}
_NAMED = {"NEWBRUNSWICK83": "NAD83(CSRS) / New Brunswick Stereographic"}
_UNITS = {"m": ("", " (m)"), "us_ft": (" (ftUS)",), "ft": (" (ft)",)}


def _epsg_names(name: str) -> list[str]:
    """What EPSG may call it, without the unit."""
    if found := re.fullmatch(r"UTM(27|83|84|HP|83/CSRS)-(\d\d?)([NS]?)(?:I?F)?", name):
        return [f"{_DATUMS[found[1]]} / UTM zone {int(found[2])}{found[3] or 'N'}"]
    name = re.sub(r"^(NSRS\d\d)\.(\w\w)", r"\2\1", name)
    zones = "|".join(sorted([*_ZONES, *_ROMAN, r"\d\d?"], key=len, reverse=True))
    found = re.fullmatch(rf"([A-Z]{{2}})(27|83|HP|NSRS07|NSRS11)-?({zones})(?:I?F)?", name)
    if not found or found[1] not in _STATES:
        return [_NAMED.get(name, "")]
    state, zone = f"{_DATUMS[found[2]]} / {_STATES[found[1]]}", found[3]
    if zone in _ZONES:
        return [f"{state} {_ZONES[zone]}".strip(), f"{state} {'Mainland' * (not zone)}"]
    return [
        f"{state} zone {_ROMAN.index(zone) + 1 if zone in _ROMAN else zone}",
        f"{state} zone {zone}",
    ]


def find_grid(name: str, length_unit: str) -> tuple[str, str] | None:
    """Its code and EPSG's name; in the job's unit, where EPSG has it so."""
    from pyproj.database import query_crs_info

    if found := re.fullmatch(r"(?i)EPSG:(\d+)", name):
        return f"EPSG:{found[1]}", "as named"
    codes = {one.name: one.code for one in query_crs_info("EPSG", "PROJECTED_CRS")}  # type: ignore[arg-type]
    for unit in (*_UNITS[length_unit], *_UNITS["m"]):
        for known in _epsg_names(name.upper()):
            if known + unit in codes:
                return f"EPSG:{codes[known + unit]}", known + unit
    return None
