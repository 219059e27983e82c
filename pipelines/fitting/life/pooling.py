"""Empirical Bayes pooling of the Weibull shape, among the cohorts of one component in different classes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from estimation.arrays import Floats
from estimation.life.pooling import shape_priors
from estimation.life.uncertainty import ShapeProfile

from ...audit.rules import EVIDENCE


class Pool(NamedTuple):
    """What the cohorts that are pooled have in common."""

    component: str
    repaired: bool
    unit: str


@dataclass(frozen=True)
class PoolMember:
    """What a cohort gives to its pool."""

    pool: Pool
    profile: ShapeProfile


@dataclass(frozen=True, kw_only=True)
class ShapePrior:
    """What the other cohorts of a pool say of one cohort's shape."""

    weights: Floats  # of each shape
    other_cohorts: int


def priors_of(members: Sequence[PoolMember | None]) -> dict[int, ShapePrior]:
    """By place in `members`, for each cohort whose pool has enough failures beside its own."""
    pools: dict[Pool, dict[int, ShapeProfile]] = defaultdict(dict)
    for place, member in enumerate(members):
        if member:
            pools[member.pool][place] = member.profile

    priors = {}
    for by_place in pools.values():
        profiles = list(by_place.values())
        failures = sum(profile.failures for profile in profiles)
        for place, profile, weights in zip(by_place, profiles, shape_priors(profiles), strict=True):
            if failures - profile.failures >= EVIDENCE.thin_failures:
                priors[place] = ShapePrior(weights=weights, other_cohorts=len(profiles) - 1)
    return priors
