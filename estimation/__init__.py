"""Maximum-likelihood reliability models: arrays in, frozen fits out. Only the names listed here are public."""

from estimation.arrays import InvalidData, NotIdentifiable
from estimation.averaging.fits import (
    CandidateModelFit,
    RivalFit,
    fit_early_failures,
    fit_failure_free,
    fit_failure_modes,
    fit_idle_season,
    fit_latent_classes,
    fit_random_mode,
    fit_smooth_hazard,
    fit_step_change,
    fit_two_kinds,
)
from estimation.booking.fit import BookingFit, fit_booking
from estimation.calibration import Calibration, fit_calibration
from estimation.condition.grades import GradeChain, fit_grades
from estimation.condition.hazards import HazardsFit, fit_hazards
from estimation.condition.markov import MarkovFit, fit_markov
from estimation.condition.model import ConditionModel
from estimation.condition.operating import OperatingConditions, fit_operating_conditions
from estimation.condition.paths import HealthPaths, fit_health_paths
from estimation.inspection import NamedFit, RepairChance, fit_delay_time, fit_interval_censored
from estimation.life.distributions import Gamma, Lognormal, Weibull
from estimation.life.families import fit_gamma, fit_lognormal
from estimation.life.fits import LifeFit, LifeFits
from estimation.life.weibull import fit_weibull, fit_weibull_groups
from estimation.repair.gamma_poisson import GammaPoissonFit, fit_gamma_poisson
from estimation.repair.power_law import fit_power_law
from estimation.repair.rates import RateFit, fit_repair_rates
from estimation.repair.service import ServiceEffect, fit_service_effect
from estimation.repair.trial import TrialReading, read_trial
from estimation.repair.virtual_age import VirtualAgeFit, fit_virtual_age
from estimation.wear.degradation_rates import DegradationRateFit, PaceFit, fit_degradation_rates, fit_wear_paces
from estimation.wear.fit import WearFit, fit_gamma_process
from estimation.wear.process import GammaProcess, Restoration

__all__ = [
    "BookingFit",
    "Calibration",
    "CandidateModelFit",
    "ConditionModel",
    "DegradationRateFit",
    "Gamma",
    "GammaPoissonFit",
    "GammaProcess",
    "GradeChain",
    "HazardsFit",
    "HealthPaths",
    "InvalidData",
    "LifeFit",
    "LifeFits",
    "Lognormal",
    "MarkovFit",
    "NamedFit",
    "NotIdentifiable",
    "OperatingConditions",
    "PaceFit",
    "RateFit",
    "RepairChance",
    "Restoration",
    "RivalFit",
    "ServiceEffect",
    "TrialReading",
    "VirtualAgeFit",
    "WearFit",
    "Weibull",
    "fit_booking",
    "fit_calibration",
    "fit_degradation_rates",
    "fit_delay_time",
    "fit_early_failures",
    "fit_failure_free",
    "fit_failure_modes",
    "fit_gamma",
    "fit_gamma_poisson",
    "fit_gamma_process",
    "fit_grades",
    "fit_hazards",
    "fit_health_paths",
    "fit_idle_season",
    "fit_interval_censored",
    "fit_latent_classes",
    "fit_lognormal",
    "fit_markov",
    "fit_operating_conditions",
    "fit_power_law",
    "fit_random_mode",
    "fit_repair_rates",
    "fit_service_effect",
    "fit_smooth_hazard",
    "fit_step_change",
    "fit_two_kinds",
    "fit_virtual_age",
    "fit_wear_paces",
    "fit_weibull",
    "fit_weibull_groups",
    "read_trial",
]
