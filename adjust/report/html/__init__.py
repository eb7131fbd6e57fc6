"""Reports as single HTML files that work offline."""

from adjust.report.html.check import check_page
from adjust.report.html.plan import plan_page
from adjust.report.html.run import notebook_view, run_page

__all__ = ["check_page", "notebook_view", "plan_page", "run_page"]
