"""A life for parts that a listed task renews so early that hardly any has failed."""

from dataclasses import replace

from estimation.life.within import posterior_within, whole_lives

from ...audit.cohort import Cohort
from ..estimates import Estimate
from ..fits import AgeFit
from ..lifetime import Lifetime, UsualShape

_FEWEST_LIVES = 50
_MANY_FAILURES = 30
_NAME = "weibull (usual shape)"


def fit_seldom_failing(cohort: Cohort, by_age: AgeFit) -> AgeFit | None:
    """So many that lasted are evidence too, though they say nothing of the shape."""
    interval, history = cohort.beliefs.listed_renewal, by_age.history
    is_open = by_age.lifetime is None or not (by_age.lifetime.wears_out or by_age.lifetime.flat)
    if interval is None or not is_open or history.repaired or history.failures >= _MANY_FAILURES:
        return None
    lives = history.ages.dated()
    if whole_lives(lives, interval) < _FEWEST_LIVES:
        return None
    life, draws = posterior_within(lives, interval)
    lifetime = Lifetime(name=_NAME, life=life, draws=draws, wears_out=True, shape=float(life.shape), basis=UsualShape())
    estimates = (Estimate(_NAME, "shape", float(life.shape)), Estimate(_NAME, "scale", float(life.scale)))
    return replace(by_age.with_lifetime(lifetime), estimates=estimates)
