"""Predicted errors, best weights and whole-number plans."""

from adjust.planning.planner import plan
from adjust.planning.result import Plan

__all__ = ["Plan", "plan"]
