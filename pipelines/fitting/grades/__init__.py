"""Scores that inspectors give to assets which are repaired long before they fail."""

from .fit import fit_scores, is_score

__all__ = ["fit_scores", "is_score"]
