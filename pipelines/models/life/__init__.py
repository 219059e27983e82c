"""Lives that a renewal ends: the model that every cohort has, and that the other families build on."""

from pipelines.models.life.covariates import fit_covariates
from pipelines.models.life.timing import retimed

__all__ = ["fit_covariates", "retimed"]
