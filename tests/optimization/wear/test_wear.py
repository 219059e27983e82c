import json

import numpy as np
import pytest

from estimation import GammaProcess, Restoration
from optimization import Maintained, optimal_wear_limit
from optimization.wear.inspection import limit_table
from tests.sites import PROBLEMS

PUMP = Maintained(GammaProcess(0.0205, 0.1), 1250, Restoration(0.3, 0.02))
JUMPY = Maintained(GammaProcess(0.002, 0.008), 1250, Restoration(0.2, 0.1))


def simulate(process, level, act, step=10, count=6000):
    """Step paths until all have ended.

    `act(time, wear, done)` gives the new wear, who was maintained, and who is out.
    """
    rng, time, totals = np.random.default_rng(0), 0, np.zeros(4)
    shape, rate = process.rate_prior
    wear, done, scale = np.zeros(count), np.zeros(count), rate / rng.gamma(shape, size=count)
    while len(wear):
        rise = rng.gamma(process.shape(time + step) - process.shape(time), scale)
        time, failed = time + step, wear + rise >= level
        area = np.where(failed, wear / 2, wear + rise / 2).sum()
        wear, acted, out = act(time, (wear + rise)[~failed], done[~failed], rng)
        totals += step * (len(failed) - failed.sum() / 2), acted.sum(), failed.sum(), step * area
        wear, done, scale = wear[~out], (done[~failed] + acted)[~out], scale[~failed][~out]
    return totals[0] / count, totals[1] / count, totals[2] / count, totals[3] / totals[0] / level


def maintain(part, when):
    def act(time, wear, done, rng):
        acted = when(time, wear)
        wear[acted] = 1000 * rng.beta(*part.restoration.beta(done[acted] + 1))
        return wear, acted, np.zeros(len(wear), bool)

    return act


def test_vacuum_pump(wearplan):
    ours = wearplan("solve", PROBLEMS / "vacuum_pump.toml", "--json").json
    theirs = json.loads((PROBLEMS / "vacuum_pump.json").read_text())
    pairs = [
        *zip(ours["preventive"], theirs["preventive"], strict=True),
        *((ours[k], theirs[k]) for k in ("corrective", "predictive")),
    ]
    for mine, expected in pairs:
        assert {key: mine[key] for key in expected} == pytest.approx(expected, rel=1e-3)
    assert ours["best_preventive"]["cost_rate"] < min(row["cost_rate"] for row in ours["preventive"])


@pytest.mark.parametrize("part", [PUMP, JUMPY])
def test_corrective_and_preventive_agree_with_paths(part):
    for cycle, interval in ((part.corrective(), 1e9), (part.preventive(3000, 1000), 3000)):
        length, maintenances, _, wear = simulate(
            part.process, 1250, maintain(part, lambda t, w, i=interval: np.full(len(w), t % i == 0)), 20, 12_000
        )
        assert (cycle.length, cycle.maintenances, cycle.wear) == pytest.approx((length, maintenances, wear), rel=0.02)


@pytest.mark.parametrize("part", [PUMP, JUMPY])
@pytest.mark.whole
def test_predictive_agrees_with_paths(part):
    rng, count, totals = np.random.default_rng(0), 6000, np.zeros(3)
    wear, done, watched = np.zeros(count), np.zeros(count), np.ones(count, bool)
    while len(wear):
        totals += 5 * len(wear), 0, 5 * wear.sum()
        wear = wear + rng.gamma(part.process.shape(5), 1 / part.process.rate, len(wear))
        wear, done, watched = (column[wear < 1250] for column in (wear, done, watched))
        due = watched & (wear >= 1000)
        done[due] += 1
        wear[due] = 1000 * rng.beta(*part.restoration.beta(done[due]))
        watched[due], totals[1] = wear[due] <= 900, totals[1] + due.sum()
    cycle = part.predictive(1000)
    expected = totals[0] / count, totals[1] / count, totals[2] / totals[0] / 1250
    assert (cycle.length, cycle.maintenances, cycle.wear) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("process", [PUMP.process, JUMPY.process, GammaProcess(2e-4, 0.08, 1.5, 0.25, 30)])
def test_inspection_agrees_with_paths(process):
    best = optimal_wear_limit(process, 1250, 2000, 10_000, 30)

    def act(time, wear, done, rng):
        looked = np.full(len(wear), round(time / best.interval * 20) % 20 == 0)
        return wear, looked, looked & (wear + rng.normal(0, process.noise, len(wear)) >= best.limit)

    length, looks, failures, wear = simulate(process, 1250, act, best.interval / 20, 40_000)
    assert (best.cycle, best.wear) == pytest.approx((length, wear), rel=0.01)
    assert best.cost_rate == pytest.approx((2000 + 8000 * failures + 30 * looks) / length, rel=0.015)


def test_optima_equal_brute_force():
    def cost(cycle):
        return (2000 + 200 * cycle.maintenances) / cycle.length

    least = min(cost(PUMP.preventive(interval, 1000)) for interval in range(500, 9000, 50))
    assert cost(PUMP.preventive(PUMP.best_interval(1000, cost), 1000)) <= least * 1.0001
    assert (
        cost(PUMP.predictive(PUMP.best_level(cost)))
        <= min(cost(PUMP.predictive(level)) for level in range(100, 1250, 10)) * 1.0001
    )
    grid = limit_table(PUMP.process, 1250, np.arange(100.0, 6000, 25), 400).cost_rate(2000, 10_000, 30)
    assert optimal_wear_limit(PUMP.process, 1250, 2000, 10_000, 30).cost_rate <= grid.min() * 1.001
