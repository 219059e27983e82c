"""The check on a family's ranges of remaining life."""

from collections.abc import Iterator

import numpy as np

from estimation.calibration import Calibration

from ..phrases import plural
from .model import Check, Estimate

NAME = "ranges_hold"
_FAR_OFF = 0.3  # on the log of the time left; a model that needs more correction than this also misprices its limit
_TOO_FEW_INSIDE = 0.75


def range_check(calibration: Calibration) -> Check:
    bias = float(calibration.bias[np.abs(calibration.bias).argmax()])
    if abs(bias) > _FAR_OFF:
        detail = f"Past lives lasted {np.exp(bias):.1f} times what the readings foretold, and the ranges allow for it"
        return Check(NAME, False, calibration.holds, detail)
    detail = (
        f"The 90% ranges held for {calibration.holds:.0%} of the forecasts tried on "
        f"{plural(calibration.lives, 'past part')}"
    )
    return Check(NAME, bool(calibration.holds >= _TOO_FEW_INSIDE), calibration.holds, detail)


def range_estimates(model: str, calibration: Calibration) -> Iterator[Estimate]:
    terms = {"factor": np.exp(calibration.bias), "sd_factor": calibration.scale, "extra_sd": calibration.extra}
    for name, values in terms.items():
        for stage, value in zip(("early", "middle", "late"), values.tolist(), strict=True):
            yield Estimate(model, f"life_left_{name}:{stage}", value)
