"""The check on a family's ranges of remaining life."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from estimation.calibration import Calibration

from .estimates import Estimate
from .fits import Check

_FAR_OFF = 0.3  # on the log of the time left; a model that needs more correction than this also misprices its limit
_TOO_FEW_INSIDE = 0.75


@dataclass(frozen=True, kw_only=True)
class RangesHold(Check):
    """Its value is the share of the forecasts whose 90% range held."""

    name = "ranges_hold"
    lives: int
    off_by: float | None  # how many times what was foretold the lives lasted, if that is far from 1


def range_check(calibration: Calibration) -> RangesHold:
    bias = float(calibration.bias[np.abs(calibration.bias).argmax()])
    is_far_off = abs(bias) > _FAR_OFF
    return RangesHold(
        passed=bool(not is_far_off and calibration.holds >= _TOO_FEW_INSIDE),
        value=calibration.holds,
        lives=calibration.lives,
        off_by=float(np.exp(bias)) if is_far_off else None,
    )


def range_estimates(model: str, calibration: Calibration) -> Iterator[Estimate]:
    terms = {"factor": np.exp(calibration.bias), "sd_factor": calibration.scale, "extra_sd": calibration.extra}
    for name, values in terms.items():
        for stage, value in zip(("early", "middle", "late"), values.tolist(), strict=True):
            yield Estimate(model, f"life_left_{name}:{stage}", value)
