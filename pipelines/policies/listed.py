"""What follows from the list of tasks: its limits, and the proof that a change to it needs."""

from dataclasses import replace

import numpy as np

from estimation.arrays import Bools, Floats, Values, or_else

from ..fitting.fits import AgeFit, Fit
from ..fitting.inspection.model import InspectionFit
from .limits import Limits
from .rules import DecisionRules
from .terms import Terms

_FAILURES_AT_STAKE = 2.5  # times the jobs' own cost, with that: about what a task at its best interval costs in all


def with_listed_limits(limits: Limits, fit: Fit, terms: Terms) -> Limits:
    """A statutory task is never lengthened or ended.

    Nor is a renewal that goes beside inspections, since the records cannot say which of the two prevents failures.
    """
    listing = terms.listing
    if listing is None:
        return limits
    goes_beside_inspections = isinstance(fit, InspectionFit) and np.isfinite(listing.inspection)
    if not fit.hidden and (listing.renewal_is_statutory or goes_beside_inspections) and np.isfinite(listing.renewal):
        limits = replace(
            limits,
            interval=np.minimum(limits.interval, listing.renewal),
            is_todays=limits.is_todays & (limits.interval < listing.renewal),
        )
    if listing.inspection_is_statutory and not isinstance(fit, AgeFit):
        longest = min(limits.inspection_interval, listing.inspection)
        limits = replace(limits, inspection_interval=longest, must_inspect=True)
    return limits


def beats_the_list(gain: Floats, loss: Floats, is_eased: Bools | bool, rules: DecisionRules) -> Bools:
    """Of a change's expected gain and loss over the posterior draws, as shares of the cost at the listed interval.

    Less is asked of one that was advised last night, or that many failures bear out.
    """
    odds = np.where(is_eased, rules.odds_over_list_eased, rules.odds_over_list)
    least = rules.least_gain_over_list * np.where(is_eased, 0.5, 1)
    return (gain >= odds * loss) & (gain - loss >= least)


def share_at_stake(on_jobs: Values, in_all: Values) -> Floats:
    """Of a task's whole cost. Where failures cost far more than the jobs, most may have nothing to do with it."""
    return np.minimum(or_else(_FAILURES_AT_STAKE * np.divide(on_jobs, in_all), 1), 1)
