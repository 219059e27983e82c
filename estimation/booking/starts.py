"""Where the search for an account's parameters begins, from what a simpler account has found."""

import numpy as np

from estimation.averaging.shapes import CandidateModel, LognormalLife
from estimation.booking.accounts import Account, Defect, Records
from estimation.booking.scoring import AccountFit

Start = dict[str, float]

_PLAINLY_FALLING = np.log(0.8)  # of a Weibull shape
_FROM_THE_PRIOR = ("at any age", "loose", "kept", "made up")  # without a defect, these have had to explain it
_LONGER_BY_QUANTITY = 0.8  # the power of the number of like parts by which each outlasts the wait between orders
# How much steeper and how much longer the true life usually is than it seems while each defect is overlooked.
HIDDEN_BY = {
    Defect.MINOR_REPAIRS: (1.5, 1.4),
    Defect.CALL_BACKS: (1.6, 1.15),
    Defect.UNBOOKED_RENEWALS: (1.25, 0.85),
    Defect.LEFT_SERVICE: (1.25, 0.88),
    Defect.RECORDS_GAP: (1.15, 0.9),
    Defect.SWAPPED_WORK_TYPES: (1.0, 1.0),
}


def from_the_orders(records: Records, account: Account) -> Start:
    counts = records.counts
    shape = 2.0
    level = np.log(counts.failures / (counts.ages**shape @ counts.watched)) - shape * np.log(account.quantity)
    return {"life 0": float(level), "life 1": np.log(shape)}


def with_defect(fit: AccountFit, defect: Defect) -> Start:
    # Minor jobs bring a shape nearer to 1 from either side, so below it they hide no wear.
    if defect == Defect.MINOR_REPAIRS and fit.values["life 1"] < _PLAINLY_FALLING:
        return fit.values
    return _revealed(fit, *HIDDEN_BY[defect])


def with_parts(fit: AccountFit, quantity: int) -> Start:
    """With more of them, each lasts longer and wears more steeply, so that the unit has as many orders."""
    before = fit.account.quantity
    longer = (quantity / before) ** _LONGER_BY_QUANTITY
    if before == 1:
        return _revealed(fit, 1.6, longer)
    shape = np.exp(fit.values["life 1"])
    return _with_life(fit, 1.05 ** (quantity - before) * shape, -fit.values["life 0"] / shape + np.log(longer))


def with_other_life(fit: AccountFit, life: type[CandidateModel]) -> Start:
    """A mixture's wear is steeper than the one Weibull that had to cover it all."""
    level, log_shape = (0, -0.25) if life is LognormalLife else (-0.2, 0.15)
    return fit.values | {"life 0": fit.values["life 0"] + level, "life 1": fit.values["life 1"] + log_shape}


def _revealed(fit: AccountFit, steeper: float, longer: float) -> Start:
    shape = np.exp(fit.values["life 1"])
    log_scale = np.clip(-fit.values["life 0"] / shape, -3, 1.5)
    return _with_life(fit, np.clip(shape * steeper, 1.2 * steeper, max(shape, 3.0)), log_scale + np.log(longer))


def _with_life(fit: AccountFit, shape: float, log_scale: float) -> Start:
    others = {name: value for name, value in fit.values.items() if name not in _FROM_THE_PRIOR}
    return others | {"life 0": float(-shape * log_scale), "life 1": float(np.log(shape))}
