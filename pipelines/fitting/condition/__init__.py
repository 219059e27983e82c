"""Readings that predict failure: by a risk score and its states, or by whole paths of a health index."""

from .fit import fit_monitoring
from .operating import at_usual_load

__all__ = ["at_usual_load", "fit_monitoring"]
