"""The limits that follow from the list of tasks."""

from dataclasses import replace

import numpy as np

from ..fitting.fits import AgeFit, Fit
from ..fitting.inspection.model import InspectionFit
from .limits import Limits
from .terms import Terms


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
