"""Last night's word for the evidence stays until the other is clearly right, so that no one order flips it."""

import numpy as np

from estimation.arrays import Floats, Texts

from ..fitting.model import Model

_LEEWAY = 1.5  # times a limit on risk: strong evidence may stay so far above it, and weak must come as far below


def leeway(last_evidence: Texts) -> Floats:
    """What to multiply a limit on risk by."""
    return np.select([last_evidence == "strong", last_evidence == "weak"], [_LEEWAY, 1 / _LEEWAY], 1.0)


def steadied(evidence: Texts, last_evidence: Texts, model: Model) -> Texts:
    """Weak evidence stays weak while the fit is only just good enough. A check that fails always counts at once."""
    barely = bool(model.fitted and model.fitted.barely) or any(check.barely for check in model.checks)
    return np.where(barely & (evidence == "strong") & (last_evidence == "weak"), "weak", evidence).astype(object)
