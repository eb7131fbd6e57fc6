"""Least-squares adjustment, checking and planning of survey networks."""

from importlib import import_module
from typing import Any

# Each name is imported on first use, so that a command loads only what it needs.
_HOMES = {
    "AdjustError": "errors",
    "InputError": "errors",
    "Network": "network",
    "NoSolutionError": "errors",
    "Result": "api",
    "reduce": "reducing",
    "check": "conditions",
    "from_arrays": "formats",
    "load": "formats",
    "plan": "planning",
    "run": "api",
    "save": "formats",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'adjust' has no attribute {name!r}")
    return getattr(import_module(f"adjust.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
