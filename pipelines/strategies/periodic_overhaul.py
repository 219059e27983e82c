"""Overhaul to as good as new at a set age, where a failure is repaired to as bad as old."""

from pipelines.analysis.case import Case, Offer
from pipelines.strategies import intervals

NAME = "periodic_overhaul"
NEEDS = "evidence of wear-out in an asset that is only repaired, and both costs"


def offer(case: Case) -> Offer | None:
    return intervals.offer(case, NAME, "overhaul") if case.belief.repaired else None
