"""Lives that a renewal ends: the model that every cohort has, and that the other families build on."""

from .covariates import fit_covariates

__all__ = ["fit_covariates"]
