"""What became of each record of an instrument's file."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from adjust.arrays import Ints
from adjust.errors import listing
from adjust.formats.inclusion import Inclusion
from adjust.formats.text.findings import Findings
from adjust.formats.text.source import GUESSED
from adjust.network.display import counted
from adjust.network.network import Records
from adjust.network.units import LENGTH_UNITS

MOST_LINES = 12  # in a message; the JSON of `rounds` has them all
STORED = "stored position"
DAMAGED = "it is damaged"
NOT_KNOWN = "its kind is not known"


class Account:
    def __init__(self, format_name: str, findings: Findings, inclusion: Inclusion) -> None:
        self.format_name, self.findings, self.inclusion = format_name, findings, inclusion
        path = PurePath(findings.sources[0].label)
        folder = inclusion.chain[0].parent if inclusion.chain else path.parent
        # With its folders below the including file, which tell it from another of its name.
        self.file_name = (
            path.relative_to(folder).as_posix() if path.is_relative_to(folder) else path.name
        )
        self.records: list[Records] = []
        self.remarks: list[str] = []  # sentences for the file's summary

    def place(self, line: int) -> str:
        """As `switch_off` takes it."""
        return f"{self.file_name}:{line}"

    def read(self, what: str, count: int) -> None:
        """`what` is a noun in the singular. Some may be left out later."""
        if count:
            self.records.append(Records(what, int(count), "read"))

    def skip(self, what: str, count: int) -> None:
        """Records that are known to add nothing to an adjustment."""
        if count:
            self.records.append(Records(what, int(count), "not needed"))

    def leave_out(self, lines: Ints | list[int], why: str, warning: bool = True) -> None:
        if numbers := np.unique(lines).tolist():
            self.records.append(Records(why, len(numbers), "left out", tuple(numbers)))
            self.remark_on(numbers, f"the record is left out: {why}", warning)

    def remark_on(self, lines: Ints | list[int], text: str, warning: bool = True) -> None:
        """One notice for all these lines."""
        if numbers := np.unique(lines).tolist():
            others = listing([str(line) for line in numbers[1:]], MOST_LINES)
            also = f"here and on line{'s' * (len(numbers) > 2)} {others}, " if others else ""
            self.findings.notice(f"{also}{text}.", numbers[0], warning=warning)

    def foot(self, line: int) -> str:
        """The unit of a file that says "feet" without saying which."""
        for stated in (self.inclusion.options, self.inclusion.settings):
            if (unit := stated.get("length_unit", "m")) != "m":
                return unit
        more = LENGTH_UNITS["us_ft"] / LENGTH_UNITS["ft"] - 1
        self.findings.notice(
            "the file does not say which foot it means, and was read in international feet. For US"
            f' survey feet, {more * 1e6:.0f} ppm longer, include it under "length_unit: us_ft".',
            line,
        )
        return "ft"

    def close(self, texts: Iterable[str]) -> None:
        """`texts` are the names and codes that were read."""
        if "".join(texts).isascii():  # only comments were in another code page
            notices = self.findings.notices
            notices[:] = [notice for notice in notices if GUESSED not in notice.text]

        def listed(fate: str) -> str:
            parts = [counted(one.count, one.what) for one in self.records if one.fate == fate]
            return listing(parts, most=len(parts))

        sentences = [f"{self.format_name}, with {listed('read') or 'no measurements'}."]
        sentences += [f"Not needed: {skipped}." for skipped in [listed("not needed")] if skipped]
        if any(one.what == STORED for one in self.records):
            sentences.append("Stored positions are not taken as control.")
        self.findings.notice(" ".join(sentences + self.remarks), warning=False)
        sources = self.findings.sources
        sources[0] = replace(sources[0], records=tuple(self.records))
