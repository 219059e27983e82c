"""What each kind of work costs, by the orders that can be believed."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats
from estimation.booking.accounts import Defect
from estimation.booking.costs import odd_costs

from .cohort import CALL_BACK, CAMPAIGN, Spells
from .inputs import OrderCosts
from .result import DefectFound

_KINDS = {
    "failure": ("failure", "hidden_failure"),
    "preventive": ("replacement", "overhaul", CAMPAIGN),
    "inspection": ("inspection",),
    "defect": ("defect",),
    "service": ("service",),
}
_MANY_UNCOSTED = 0.5  # of the failures and renewals; below this, the rest stand for them well enough
_FEWEST_ODD, _LEAST_ODD = 2, 0.02  # orders, and their share of the costed ones, that are worth reporting


@dataclass(frozen=True, kw_only=True)
class BelievedCosts:
    cost: Floats  # of each spell; NaN where there is none to believe
    is_odd: Bools
    found: DefectFound | None


def believed_costs(spells: Spells) -> BelievedCosts:
    """A cost of zero is one that nobody booked, and a negative one is a reversal; neither is what the work costs."""
    is_booked = spells.cost > 0
    is_odd = np.zeros(len(spells), dtype=bool)
    if not is_booked.any():
        return BelievedCosts(cost=np.full(len(spells), np.nan), is_odd=is_odd, found=None)
    planned = spells.cost[is_booked & np.isin(spells.kind, _KINDS["preventive"])]
    of_a_renewal = float(np.median(planned)) if len(planned) else 0.0
    for name, kinds in _KINDS.items():
        rows = np.isin(spells.kind, kinds)
        is_odd[rows] = odd_costs(spells.cost[rows], of_a_renewal * (name == "failure")).either

    renews = spells.failed | spells.made_new
    is_spoilt = is_odd | (renews & ~is_booked)
    are_many_odd = is_odd.sum() >= max(_FEWEST_ODD, _LEAST_ODD * is_booked.sum())
    moves_the_mean = spells.cost[is_odd].sum() > 0.25 * spells.cost[is_booked].sum()
    are_many_uncosted = np.sum(renews & ~is_booked) > max(_MANY_UNCOSTED * renews.sum(), _FEWEST_ODD)
    found = None
    if are_many_odd or moves_the_mean or (are_many_uncosted and (renews & is_booked).any()):
        share = is_spoilt.sum() / np.sum(renews | is_booked)
        found = DefectFound(defect=Defect.ODD_COSTS, share=float(share), orders=int(is_spoilt.sum()))
    return BelievedCosts(cost=np.where(is_booked & ~is_odd, spells.cost, np.nan), is_odd=is_odd, found=found)


def order_costs(spells: Spells) -> dict[str, OrderCosts]:
    """Of cleaned spells. A call-back is part of what its failure cost, and a minor job is not."""
    found = {}
    for name, kinds in _KINDS.items():
        own = spells[np.isin(spells.kind, kinds)]
        is_costed = own.cost > 0
        orders = np.maximum(own.planned_orders, 1) if name == "preventive" and spells.part.any() else np.ones(len(own))
        cost = _mean((own.cost / orders)[is_costed])
        if name == "failure" and len(own):
            call_backs = spells.cost[spells.kind == CALL_BACK]
            cost += np.nan_to_num(_mean(call_backs[call_backs > 0])) * len(call_backs) / len(own)
        found[name] = OrderCosts(cost, int(is_costed.sum()), _mean(own.downtime_hours[own.downtime_hours > 0]))
    return found


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else np.nan
