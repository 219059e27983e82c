"""Lives that may not be a plain Weibull: every account that the records allow, each with its weight."""

from pipelines.models.rivals.fit import fit_rivals

__all__ = ["fit_rivals"]
