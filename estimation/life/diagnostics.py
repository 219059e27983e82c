"""What the lives say without a model, and whether a model agrees with them."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.arrays import Floats
from estimation.life.distributions import Life
from estimation.life.lives import Lives


@dataclass(frozen=True)
class RiskTable:
    """At each age with a failure: how many failed, and how many were being watched."""

    age: Floats
    failed: Floats
    at_risk: Floats

    @property
    def survival(self) -> Floats:
        """The Kaplan-Meier estimate just after each age."""
        return np.cumprod(1 - self.failed / self.at_risk)

    @property
    def cumulative_hazard(self) -> Floats:
        """The Nelson-Aalen estimate, which under minimal repair is the mean cumulative function."""
        return np.cumsum(self.failed / self.at_risk)


def risk_table(lives: Lives) -> RiskTable:
    """Count a row as at risk after its start, up to and including its stop."""
    age, index = np.unique(lives.stop[lives.event], return_inverse=True)
    failed = np.bincount(index, lives.weight[lives.event], len(age)).astype(float)
    entries = np.bincount(np.searchsorted(age, lives.start, "right"), lives.weight, len(age) + 1)
    exits = np.bincount(np.searchsorted(age, lives.stop, "right"), lives.weight, len(age) + 1)
    at_risk = np.cumsum(entries - exits)[:-1]
    return RiskTable(age, failed, np.maximum(at_risk, failed))


def goodness_of_fit(life: Life, lives: Lives, parameters: int = 2) -> float:
    """The p-value of a chi-squared test of observed against expected failures in bands of age; NaN below 20 failures.

    The bands hold about equal expected failures. Counting exposure band by band keeps the test valid under censoring,
    truncation and minimal repair.
    """
    bands = min(int(lives.failures.sum() // 5), 8)
    if bands < 4:
        return float("nan")

    # On the scale of the cumulative hazard, each life at risk expects one failure per unit.
    start = life.cumulative_hazard(lives.start)
    stop = life.cumulative_hazard(lives.stop)
    knots = np.concatenate([start, stop])
    order = np.argsort(knots)
    knots = knots[order]
    changes = np.concatenate([lives.weight, -lives.weight])[order]
    at_risk = np.maximum(np.cumsum(changes)[:-1], 0)
    expected_by = np.concatenate([[0], np.cumsum(at_risk * np.diff(knots))])
    total = expected_by[-1]
    if not 0 < total < np.inf:
        return float("nan")

    edges = np.interp(total * np.arange(1, bands) / bands, expected_by, knots)
    observed = np.bincount(np.searchsorted(edges, stop[lives.event]), lives.weight[lives.event], bands)
    expected = total / bands
    chi_squared = np.sum((observed - expected) ** 2) / expected
    return float(special.chdtrc(bands - parameters, chi_squared))
