"""Readings that run towards a failure level."""

from .fit import fit_wear

__all__ = ["fit_wear"]
