"""Maximum-likelihood reliability models: arrays in, frozen fits out. Only the names listed here are public."""

from estimation.arrays import InvalidData, NotIdentifiable
from estimation.distributions import Gamma, Lognormal, Weibull
from estimation.families import fit_gamma, fit_lognormal
from estimation.fits import LifeFit, LifeFits
from estimation.power_law import fit_power_law
from estimation.weibull import fit_weibull, fit_weibull_groups

__all__ = [
    "Gamma",
    "InvalidData",
    "LifeFit",
    "LifeFits",
    "Lognormal",
    "NotIdentifiable",
    "Weibull",
    "fit_gamma",
    "fit_lognormal",
    "fit_power_law",
    "fit_weibull",
    "fit_weibull_groups",
]
