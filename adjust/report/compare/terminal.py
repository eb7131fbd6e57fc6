"""A comparison for the terminal."""

from adjust.deformation.monitoring import Monitoring
from adjust.report.compare import tables
from adjust.report.compare.verdict import comparison_verdict
from adjust.report.shared.text import wrapped
from adjust.report.shared.verdict import verdict_text

MOST_ROWS = 40


def comparison_text(found: Monitoring, everything: bool = False) -> str:
    most = None if everything else MOST_ROWS
    shown = [
        tables.shift_table(found, one, most)
        for one in (found.comparisons if everything else found.latest)
    ]
    shown += [tables.velocity_table(found, most), tables.epoch_table(found)]
    remarks = [shown[0].note, *(notice.text for notice in found.notices if not notice.warning)]
    if not everything and (len(found.epochs) > 2 or any(table.extent for table in shown)):
        remarks.append("--all lists every point and every comparison.")
    parts = [table.as_text() for table in shown if table.total]
    return "\n\n".join(
        [verdict_text(comparison_verdict(found)), *parts, "\n".join(map(wrapped, remarks))]
    )
