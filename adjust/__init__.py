"""Least-squares adjustment, checking and planning of survey networks."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from adjust.adjustment.export import save  # noqa: F401
    from adjust.adjustment.reduced_survey import reduce  # noqa: F401
    from adjust.api import Result, run  # noqa: F401
    from adjust.comparing import compare  # noqa: F401
    from adjust.diagnosis.check import check  # noqa: F401
    from adjust.errors import AdjustError, InputError, NoSolutionError  # noqa: F401
    from adjust.fieldwork.book import rounds  # noqa: F401
    from adjust.formats import from_arrays, load  # noqa: F401
    from adjust.network import Network  # noqa: F401
    from adjust.planning import plan  # noqa: F401
    from adjust.planning.proposal import propose  # noqa: F401
    from adjust.threads import use_threads  # noqa: F401

# Each name is imported on first use, so that a command loads only what it needs.
_HOMES = {
    "AdjustError": "errors",
    "InputError": "errors",
    "Network": "network",
    "NoSolutionError": "errors",
    "Result": "api",
    "propose": "planning.proposal",
    "compare": "comparing",
    "reduce": "adjustment.reduced_survey",
    "check": "diagnosis.check",
    "from_arrays": "formats",
    "load": "formats",
    "plan": "planning",
    "rounds": "fieldwork.book",
    "run": "api",
    "save": "adjustment.export",
    "use_threads": "threads",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'adjust' has no attribute {name!r}")
    return getattr(import_module(f"adjust.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
