"""Replace at a set age or at failure, where a failure renews the part."""

from pipelines.analysis.case import Case, Offer
from pipelines.strategies import intervals

NAME = "age_replacement"
NEEDS = "evidence of wear-out in a part that failure renews, and both costs"


def offer(case: Case) -> Offer | None:
    return None if case.belief.repaired else intervals.offer(case, NAME, "replace")
