"""A simulated survey as each instrument would store it, written from the formats' descriptions."""

import math
from itertools import groupby
from types import SimpleNamespace
from xml.sax.saxutils import escape, quoteattr

US_FOOT = 1200 / 3937
PRISM, PPM = -0.0344, 12.0  # which JobXML stores apart from its distances


def setups_of(job, names=None):
    """Each station's name, instrument height and pointings."""
    names = names or [f"P{k}" for k in range(len(job.truth))]
    keys = ("from", "to", "direction", "zenith_angle", "slope_distance", "target_height", "set")
    columns = [job.book[key].tolist() for key in (*keys, "instrument_height")]
    rows = (
        SimpleNamespace(at=names[a], to=names[b], hz=hz, v=v, sd=sd, th=th, set=turn, ih=ih)
        for a, b, hz, v, sd, th, turn, ih in zip(*columns, strict=True)
    )
    return [(at, ih, list(own)) for (at, ih), own in groupby(rows, lambda row: (row.at, row.ih))]


def gon(angle):
    return angle * 200 / math.pi


def packed(angle, decimals=2):
    minutes, ticks = divmod(round(math.degrees(angle) * 3600 * 10**decimals), 60 * 10**decimals)
    return f"{minutes // 60}.{minutes % 60:02}{ticks:0{2 + decimals}}"


def gsi_line(*words, width=16):
    """Each word is its six leading characters, and a text or a whole number."""

    def word(head, value):
        sign = "-" if not isinstance(value, str) and value < 0 else "+"
        text = value if isinstance(value, str) else str(abs(round(value)))
        return f"{head}{sign}{text.rjust(width, '0')} "

    return "*" * (width == 16) + "".join(word(*one) for one in words) + "\n"


def gsi(setups, width=16):
    """GSI-16 has gon and code blocks; GSI-8 has degrees and station blocks."""
    lines = []
    for station, height, pointings in setups:
        if width == 16:
            words = [("410001", "21"), ("42....", station), ("43....", height * 1e3)]
        else:
            place = [(f"{index}..10", 0) for index in (84, 85, 86)]
            words = [("110001", station), *place, ("88..10", height * 1e3)]
        lines.append(gsi_line(*words, width=width))
        for one in pointings:
            unit, angle = ("2", gon) if width == 16 else ("3", math.degrees)
            words = [
                (f"11{len(lines) % 10_000:04}", one.to),
                (f"21.32{unit}", angle(one.hz) * 1e5),
                (f"22.32{unit}", angle(one.v) * 1e5),
                ("31..06", one.sd * 1e4),
                ("51..1.", "0012+000"),
                ("87..10", one.th * 1e3),
            ]
            lines.append(gsi_line(*words, width=width))
    return "".join(lines)


def rw5(setups):
    lines = ["JB,NMjob,DT01-16-2026,TM09:00:00", "MO,AD0,UN2,SF1.00000000,EC0,EO0.0,AU0"]
    for station, height, pointings in setups:
        for _, own in groupby(pointings, lambda one: one.set):
            for k, one in enumerate(own):
                if not k:
                    lines.append(f"OC,OP{station},N 0.000,E 0.000,EL0.000,--nail, new")
                    lines.append(f"BK,OP{station},BP{one.to},BS,BC{packed(one.hz)}")
                lines.append(f"LS,HI{height / US_FOOT:.5f},HR{one.th / US_FOOT:.5f}")
                lines.append(
                    f"F{'DR'[one.v > math.pi]},OP{station},FP{one.to},AR{packed(one.hz)},"
                    f"ZE{packed(one.v)},SD{one.sd / US_FOOT:.4f},--PILLAR"
                )
    return "\n".join(lines) + "\n"


def m5_line(kind, text, *values):
    """Each value is an identifier, a number as text and a unit, or None."""
    cells = [f"{one[0]:2} {one[1]:>14} {one[2]:4}" if one else " " * 22 for one in values]
    cells += [" " * 22] * (3 - len(cells))
    return f"For M5|Adr 00001|{kind:3} {text:27}|{'|'.join(cells)}| \n"


def m5_point(code, name, *values):
    return m5_line("PI1", f"{code:>11}{name:>16}", *values)


def m5(setups):
    lines, origin = [], [(axis, "0.000", "m") for axis in "YXZ"]
    for station, height, pointings in setups:
        lines += [m5_line("TI", "KN STAT"), m5_point("S", station, *origin), m5_line("TI", "POLAR")]
        target = None
        for one in pointings:
            if one.th != target:
                target = one.th
                heights = ("th", f"{one.th:.3f}", "m"), ("ih", f"{height:.3f}", "m")
                lines.append(m5_line("TI", "INPUT", *heights))
            angles = ("Hz", f"{gon(one.hz):.5f}", "gon"), ("V1", f"{gon(one.v):.5f}", "gon")
            lines.append(m5_point("7", one.to, ("SD", f"{one.sd:.4f}", "m"), *angles))
    return "".join(lines)


def record(tag, number, **children):
    cells = "".join(f"<{name}>{value}</{name}>\n" for name, value in children.items())
    return f'<{tag} ID="{number:08x}" TimeStamp="2026-01-16T09:00:00">\n{cells}</{tag}>\n'


def jobxml(setups):
    parts, targets = [record("AtmosphereRecord", 0, PPM=PPM, ApplyPPMToRawDistances="true")], {}

    def add(tag, **children):
        parts.append(record(tag, len(parts), **children))
        return f"{len(parts) - 1:08x}"

    for name, height, pointings in setups:
        station = add(
            "StationRecord", StationName=escape(name), TheodoliteHeight=height, AtmosphereID="0" * 8
        )
        for _, own in groupby(pointings, lambda one: one.set):
            bearing = add("BackBearingRecord", StationRecordID=station, BackSight="")
            for one in own:
                if one.th not in targets:
                    targets[one.th] = add("TargetRecord", PrismConstant=PRISM, TargetHeight=one.th)
                circle = (
                    f"\n<HorizontalCircle>{math.degrees(one.hz):.7f}</HorizontalCircle>\n"
                    f"<VerticalCircle>{math.degrees(one.v):.7f}</VerticalCircle>\n"
                    f"<EDMDistance>{(one.sd - PRISM) / (1 + PPM * 1e-6):.5f}</EDMDistance>\n"
                    f"<Face>Face{1 + (one.v > math.pi)}</Face>\n"
                    "<HorizontalCircleStandardError/>\n<VerticalCircleStandardError/>\n"
                    "<EDMDistanceStandardError/>\n<EDMMeasurementMode>Fine</EDMMeasurementMode>\n"
                )
                add(
                    "PointRecord",
                    Name=escape(one.to),
                    Code="PILLAR",
                    Method="DirectReading",
                    Classification="Normal",
                    Deleted="false",
                    Circle=circle,
                    StationID=station,
                    BackBearingID=bearing,
                    TargetID=targets[one.th],
                    Pressure=1014,
                    Temperature=16,
                    ComputedGrid="\n<North>0</North>\n<East>0</East>\n<Elevation>0</Elevation>\n",
                )
    head = '<?xml version="1.0" encoding="UTF-8"?>\n<JOBFile jobName="job" version="6.21">\n'
    return f"{head}<FieldBook>\n{''.join(parts)}</FieldBook>\n</JOBFile>\n"


def landxml(setups):
    lines = [
        '<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" version="1.2">',
        '<Units><Metric linearUnit="meter" angularUnit="decimal dd.mm.ss"/></Units>',
        "<Survey>",
    ]
    for number, (station, height, pointings) in enumerate(setups):
        lines.append(
            f'<InstrumentSetup id="s{number}" stationName={quoteattr(station)}'
            f' instrumentHeight="{height}"/>\n<ObservationGroup id="g{number}" setupID="s{number}">'
        )
        lines += (
            f'<RawObservation horizAngle="{packed(one.hz)}" zenithAngle="{packed(one.v)}"'
            f' slopeDistance="{one.sd:.4f}" targetHeight="{one.th}" setID="{one.set}">'
            f"<TargetPoint name={quoteattr(one.to)}/></RawObservation>"
            for one in pointings
        )
        lines.append("</ObservationGroup>")
    return "\n".join([*lines, "</Survey>", "</LandXML>\n"])


def csv(setups):
    head = "from,to,direction [gon],zenith_angle [gon],slope_distance,instrument_height,"
    return f"{head}target_height,set\n" + "".join(
        f"{station},{one.to},{gon(one.hz):.5f},{gon(one.v):.5f},{one.sd:.4f},{height},"
        f"{one.th},{one.set}\n"
        for station, height, pointings in setups
        for one in pointings
    )


WRITERS = {
    "job.gsi": gsi,
    "job8.gsi": lambda setups: gsi(setups, 8),
    "job.jxl": jobxml,
    "job.rw5": rw5,
    "job.m5": m5,
    "job.xml": landxml,
}


def _staff_readings(names, heights, twice):
    """For each set-up: its readings as (is a backsight, name, value), and the height reached."""
    for k in range(len(names) - 1):
        axis = max(heights[k : k + 2]) + 0.7
        back, fore = (
            (True, names[k], axis - heights[k]),
            (False, names[k + 1], axis - heights[k + 1]),
        )
        yield [back, fore, fore, back][: 4 if twice else 2], heights[k + 1] - heights[0]


def gsi_levels(lines, twice=False):
    """Each line is its staff positions' names and their heights. Every sight is 25 m long."""
    blocks = []
    for names, heights in lines:
        blocks += [[("410001", f"?......{1 + twice}")], [("110001", names[0]), ("83..58", 0)]]
        for readings, height in _staff_readings(names, heights, twice):
            blocks += (
                [
                    ("110001", name),
                    ("32...8", 25e5),
                    (f"{331 + 4 * (k > 1) + (not back)}.08", value * 1e5),
                ]
                for k, (back, name, value) in enumerate(readings)
            )
            blocks.append([("110001", readings[1][1]), ("573..8", 0), ("83..08", height * 1e5)])
    return "".join(gsi_line(*words) for words in blocks)


def dini_line(name, number, *values, code=""):
    return m5_line("KD1", f"{name:>8}{code:>5}{number:>14}", *values)


def dini_levels(lines, twice=False):
    records = []
    for number, (names, heights) in enumerate(lines, 1):
        records.append(m5_line("TO", f"Start-Line {'BFFB' if twice else 'BF':>10}{number:>6}"))
        records.append(dini_line(names[0], number, None, None, ("Z", "100.00000", "m")))
        for readings, height in _staff_readings(names, heights, twice):
            records += (
                dini_line(
                    name,
                    number,
                    ("Rb" if back else "Rf", f"{value:.5f}", "m"),
                    ("HD", "25.000", "m"),
                )
                for back, name, value in readings
            )
            records.append(
                dini_line(readings[1][1], number, None, None, ("Z", f"{100 + height:.5f}", "m"))
            )
        records.append(dini_line(names[-1], number, ("Sh", f"{heights[-1] - heights[0]:.5f}", "m")))
        records.append(m5_line("TO", f"End-Line{number:>19}"))
    return "".join(records)
