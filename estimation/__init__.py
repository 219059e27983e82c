"""Maximum-likelihood reliability models: arrays in, frozen fits out. Only the names listed here are public."""

from estimation.arrays import InvalidData, NotIdentifiable
from estimation.condition.chain import ConditionModel
from estimation.condition.hazards import HazardsFit, fit_hazards
from estimation.condition.markov import MarkovFit, fit_markov
from estimation.inspection import NamedFit, RepairChance, fit_delay_time, fit_interval_censored
from estimation.life.distributions import Gamma, Lognormal, Weibull
from estimation.life.families import fit_gamma, fit_lognormal
from estimation.life.fits import LifeFit, LifeFits
from estimation.life.weibull import fit_weibull, fit_weibull_groups
from estimation.repair.gamma_poisson import GammaPoissonFit, fit_gamma_poisson
from estimation.repair.power_law import fit_power_law
from estimation.repair.virtual_age import VirtualAgeFit, fit_virtual_age
from estimation.rivals.fits import (
    RivalFit,
    fit_early_failures,
    fit_failure_free,
    fit_failure_modes,
    fit_idle_season,
    fit_random_mode,
    fit_smooth_hazard,
    fit_step_change,
    fit_two_kinds,
)
from estimation.wear.fit import WearFit, fit_gamma_process
from estimation.wear.process import GammaProcess, Restoration

__all__ = [
    "ConditionModel",
    "Gamma",
    "GammaPoissonFit",
    "GammaProcess",
    "HazardsFit",
    "InvalidData",
    "LifeFit",
    "LifeFits",
    "Lognormal",
    "MarkovFit",
    "NamedFit",
    "NotIdentifiable",
    "RepairChance",
    "Restoration",
    "RivalFit",
    "VirtualAgeFit",
    "WearFit",
    "Weibull",
    "fit_delay_time",
    "fit_early_failures",
    "fit_failure_free",
    "fit_failure_modes",
    "fit_gamma",
    "fit_gamma_poisson",
    "fit_gamma_process",
    "fit_hazards",
    "fit_idle_season",
    "fit_interval_censored",
    "fit_lognormal",
    "fit_markov",
    "fit_power_law",
    "fit_random_mode",
    "fit_smooth_hazard",
    "fit_step_change",
    "fit_two_kinds",
    "fit_virtual_age",
    "fit_weibull",
    "fit_weibull_groups",
]
