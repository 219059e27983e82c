"""Readings that predict failure: a risk score, its states, and how parts move between them."""

from pipelines.models.condition.fit import fit_monitoring

__all__ = ["fit_monitoring"]
