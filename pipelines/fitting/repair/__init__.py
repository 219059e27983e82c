"""Failures that recur: assets that differ in their rates, and work that takes off only part of the age."""

from .fit import fit_recurrence

__all__ = ["fit_recurrence"]
