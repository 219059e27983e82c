"""One order, booked and taken back night after night, must not flip the evidence to and fro."""

import itertools

import pytest

from estimation import Weibull
from tests.sites import new_fleet, pumps

pytestmark = pytest.mark.in_memory


def fleet_with(extra_failure):
    """Small cohorts of mild wear-out, many of them near one limit or another for strong evidence."""
    fleet = new_fleet(2)
    for number, (shape, count) in enumerate(itertools.product((1.3, 1.6, 2, 3), range(4, 12))):
        pumps(Weibull(shape, 400), count, fleet=fleet, name=f"class{number}-")
    for number in range(32):
        fleet.order(f"class{number}-000", "seal", 1400, "failure", status="completed" if extra_failure else "cancelled")
    return fleet


def evidence(site, extra_failure):
    return site.simulate(fleet_with(extra_failure)).run().groupby("asset_class").evidence.first()


def test_the_evidence_does_not_flip_on_one_order(new_site):
    site = new_site("lived in")
    first, second, third = (evidence(site, extra) for extra in (False, True, False))
    afresh = evidence(new_site("fresh"), True)
    assert (first != afresh).any()  # with no memory, it would
    assert (first != second).sum() < (first != afresh).sum()
    assert not ((first != second) & (second != third)).any()
