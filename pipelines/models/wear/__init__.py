"""Readings that run towards a failure level."""

from pipelines.models.wear.fit import fit_wear

__all__ = ["fit_wear"]
