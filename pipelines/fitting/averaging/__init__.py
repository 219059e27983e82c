"""Lives that may not be a plain Weibull: Bayesian model averaging over the candidate models."""

from .booked import fit_booked
from .fit import fit_average

__all__ = ["fit_average", "fit_booked"]
