"""Lives that may not be a plain Weibull: every account that the records allow, each with its weight."""

from .fit import fit_average

__all__ = ["fit_average"]
