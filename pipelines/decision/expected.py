"""How many failures each position expects within the risk horizon, if nothing is done but to put them right."""

import numpy as np

from estimation.arrays import Floats

from ..fitting.model import Model

_MOMENTS = np.arange(0.5, 4) / 4


def expected_failures(model: Model, horizon: Floats, risk: Floats) -> Floats:
    """`risk` is the chance of the first. After it, a renewed part fails by the renewal function's asymptote."""
    process, fitted = model.process, model.fitted
    if model.hidden or (model.detail is not None and fitted is None):
        return risk
    if process is None or fitted is None:
        return model.history.rate * horizon
    if model.history.repaired and process.repair == 1:
        return np.fmax(process.failures_if_repaired(horizon), risk)
    if model.outlook.remaining_life is None:
        after = horizon * process.failure_probability(_MOMENTS[:, None] * horizon).mean(axis=0)
    else:
        after = np.fmax(horizon - model.outlook.remaining_life[1], 0)
    if model.history.repaired:  # the rate stays about what it is, since each repair takes off some of the age
        return np.fmax(risk + after * process.failures_if_repaired(horizon / 4) / np.maximum(horizon / 4, 1e-300), risk)
    sharpness = max(1 - 1 / fitted.shape**2, 0) / 2
    return risk + np.fmax(after / fitted.life_at().mean_life() - risk * sharpness, 0)
