"""The one gate for the site's limits. Every candidate of every policy passes it before any is chosen."""

from dataclasses import replace

import numpy as np

from ..policies.candidate import Candidate
from ..policies.case import Case


def admit(candidate: Candidate, case: Case) -> Candidate:
    """The candidate, made unusable at each position where it would break a limit."""
    allowed_age = case.limits.interval if candidate.watches_risk else case.greatest_age
    is_within = np.asarray(candidate.greatest_age <= allowed_age)
    if case.fit.hidden:  # the limit on its interval is one on the time between tests
        is_within = is_within | candidate.rows.inspects
    return replace(candidate, objective=np.where(is_within, candidate.objective, np.nan))
