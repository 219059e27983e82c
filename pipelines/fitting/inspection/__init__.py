"""Hidden failures, and defects that show before a failure."""

from .fit import fit_defects, fit_hidden

__all__ = ["fit_defects", "fit_hidden"]
