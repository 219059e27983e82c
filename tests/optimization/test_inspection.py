import json

import numpy as np
import pytest
from scipy import optimize

from estimation import RepairChance, Weibull
from optimization import Hidden, Revealed, optimal_delay_time, optimal_failure_finding, price_pair
from optimization.inspection import delay_time_rates, failure_finding_rates
from tests.sites import PROBLEMS

INTERVALS = np.array([0.5, 2.0, 6.0])


def test_substation(wearplan):
    ours, theirs = (
        wearplan("solve", PROBLEMS / "substation.toml", "--json").json,
        json.loads((PROBLEMS / "substation.json").read_text()),
    )
    assert ours["interval"] == theirs["interval"]
    assert [row["total"] for row in ours["costs"]] == pytest.approx(
        [row["total"] for row in theirs["costs"]], rel=0.005
    )
    split = {
        "inspections": 240,
        "opportunistic": 83.4,
        "hidden_repairs": 65.8,
        "hidden_downtime": 200,
        "defects": 51.9,
        "failures": 292.2,
    }
    assert {kind: ours["costs"][2][kind] for kind in split} == pytest.approx(split, rel=0.01)


def test_an_exponential_hidden_life_has_a_closed_form():
    down = 1 - 10 / INTERVALS * -np.expm1(-INTERVALS / 10)
    assert failure_finding_rates(Weibull(1, 10), INTERVALS).down == pytest.approx(down, rel=2e-4)
    found = price_pair(Hidden(Weibull(1, 10), RepairChance(0.5)), None, 12, INTERVALS, {"hidden_downtime": 1}, 0.004)
    assert np.all(np.abs(found.total - 12 * down) < 3 * found.standard_error)
    needed = optimize.brentq(lambda t: 10 / t * -np.expm1(-t / 10) - 0.99, 0.01, 5)
    assert optimal_failure_finding(Weibull(1, 10), 1, availability=0.99).interval == pytest.approx(needed, rel=1e-3)
    assert optimal_failure_finding(Weibull(1, 10), 100, 0, 1).interval == np.inf


def test_an_exponential_defect_and_delay_have_a_closed_form():
    onset, delay = 1 / 8, 1 / 2
    found = (
        onset
        * (np.exp(-onset * INTERVALS) - np.exp(-delay * INTERVALS))
        / (delay - onset)
        / -np.expm1(-onset * INTERVALS)
    )
    rates = delay_time_rates(Weibull(1, 8), Weibull(1, 2), INTERVALS)
    assert rates.found == pytest.approx(found / (8 + 2 * (1 - found)), rel=1e-3)
    assert rates.failures == pytest.approx((1 - found) / (8 + 2 * (1 - found)), rel=1e-3)


@pytest.mark.parametrize("discount", [0, 0.05])
def test_long_run_rates_agree_with_simulated_cycles(discount):
    rng, onset, delay = np.random.default_rng(0), Weibull(2.1, 4.6), Weibull(2.5, 2.2)
    defect, wait = (life.age_at(rng.exponential(size=400_000)) for life in (onset, delay))
    seen = np.ceil(defect / 2) * 2
    end = np.minimum(seen, defect + wait)

    def length(time):
        return np.mean(-np.expm1(-discount * time) / discount if discount else time)

    rates = delay_time_rates(onset, delay, np.array([2.0]), discount)
    assert rates.failures[0] == pytest.approx(
        np.mean((end < seen) * np.exp(-discount * end)) / length(end), rel=0.005 + discount
    )
    assert failure_finding_rates(onset, np.array([2.0]), discount).down[0] == pytest.approx(
        1 - length(defect) / length(seen), rel=0.005
    )


def test_optima_equal_brute_force():
    grid, onset, delay = np.geomspace(0.05, 30, 500), Weibull(2.1, 4.6), Weibull(2.5, 2.2)
    assert optimal_delay_time(onset, delay, 5, 60, 300).cost_rate == pytest.approx(
        delay_time_rates(onset, delay, grid).cost_rate(5, 60, 300).min(), rel=1e-4
    )
    assert optimal_failure_finding(onset, 5, 60, 120).cost_rate == pytest.approx(
        failure_finding_rates(onset, grid).cost_rate(5, 60, 0, 120).min(), rel=1e-4
    )


def test_simulation_is_seeded_uses_common_random_numbers_and_starts_from_given_ages():
    def total(intervals, age=0.0, seed=0):
        part = Revealed(Weibull(2.1, 4.6), Weibull(2.5, 2.2), age=age)
        return price_pair(None, part, 6, intervals, {"failure_replacements": 1}, 0.1, seed)

    assert total([3, 2]).total[1] == total([2]).total[0]
    assert total([2], age=5).total[0] > 1.5 * total([2]).total[0]
    assert np.std([total([2], seed=seed).total[0] for seed in range(40)]) == pytest.approx(
        total([2]).standard_error[0], rel=0.3
    )
