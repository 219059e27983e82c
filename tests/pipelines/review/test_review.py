"""explain, backtest and the forecast."""

import re

import pandas as pd
import pytest

from benchmarks.backtests import CUTOFF, mixed_fleet
from estimation import Weibull
from optimization import optimal_age
from tests.sites import SETTINGS, pumps


def test_explain_traces_the_advice_and_changes_nothing(site, wearplan):
    site.simulate(pumps(), SETTINGS + 'life_model = "weibull"\nown_rates = "never"\n')
    row = site.run().set_index("asset_id").loc["pump000"]
    before, result = (site.root / "state/warehouse.duckdb").read_bytes(), wearplan("explain", site.root, "PUMP000")
    assert all(
        words in result.out
        for words in ("inbox/work_orders.csv line 2", row.reason, row.due_date, "a year more", "not priced")
    )
    life = Weibull(site.estimate("weibull", "shape"), site.estimate("weibull", "scale"))
    for cost in (2500, 10_000):
        shown = re.search(rf"{cost:,} +age_replacement +(\d+) ", result.out)[1]  # the round number to load
        assert int(shown) == pytest.approx(optimal_age(life, 1000, cost).interval, rel=0.05)
    assert (site.root / "state/warehouse.duckdb").read_bytes() == before
    result = wearplan("explain", site.root, "pomp000")
    assert (result.status, 'Did you mean "pump000"' in result.err) == (2, True)


@pytest.mark.slow
def test_backtest_ranges_hold_and_beat_the_baseline(site, wearplan):
    found = wearplan("backtest", site.simulate(mixed_fleet(1, 120)).root, "--cutoff", CUTOFF, "--json").json
    assert 0.85 <= found["cohorts_in_range"] / 120 <= 0.95
    assert found["deviance"] < found["baseline_deviance"]
    assert found["deciles"][0]["observed"] < found["deciles"][-1]["observed"]
    cohorts = pd.DataFrame(found["cohorts"])
    replayed = cohorts.dropna(subset="replayed_cost").query("strategy == 'age_replacement'")
    assert (replayed.replayed_cost / replayed.expected_cost).mean() == pytest.approx(1, abs=0.06)
    assert cohorts.replay[cohorts.replayed_cost.isna()].str.startswith("Not replayed").all()


def test_nothing_after_the_cutoff_changes_a_prediction(new_site, wearplan):
    def predictions(name, fleet):
        root = new_site(name).simulate(fleet).root
        assert wearplan("backtest", root, "--cutoff", CUTOFF).status == 0
        return [pd.read_csv(root / f"backtest/{table}.csv") for table in ("positions", "cohorts")]

    fleet = mixed_fleet(2, 8)
    positions, cohorts = predictions("a", fleet)
    for order in fleet.tables["work_orders"][::2]:
        if order["date"] > CUTOFF:
            order.update(work_type="replacement", cost=1e6)
    fleet.tables["assets"][0]["retired"] = fleet.date(1700)
    fleet.order(fleet.asset("late", "class 0", 1600), "new part", 1700, "failure")
    other_positions, other_cohorts = predictions("b", fleet)
    assert positions.drop(columns="observed").equals(other_positions.drop(columns="observed"))
    columns = ["predicted", "low", "high", "baseline", "strategy", "expected_cost"]
    assert cohorts[columns].equals(other_cohorts[columns])
    assert not positions.observed.equals(other_positions.observed)


def test_a_cutoff_outside_the_records_is_refused(site, wearplan):
    result = wearplan("backtest", site.simulate(pumps()).root, "--cutoff", "2025-06-01")
    assert (result.status, "records run from" in result.err) == (2, True)


def test_the_forecast_settles_on_the_long_run_costs(site):
    advice = site.simulate(pumps(Weibull(3, 100), 100)).run()
    forecast = site.table("forecast")
    late = forecast[forecast.month >= "2025-07"].groupby("scenario").cost.sum() * 365.25 / 184
    assert (late["advised"], late["today"]) == pytest.approx(
        (advice.cost_per_year.sum(), advice.current_cost_per_year.sum()), rel=0.06
    )
    assert forecast.query("scenario == 'today'").planned_jobs.sum() == 0
    assert (forecast.failures_low <= forecast.failures).all()
    assert (forecast.failures < forecast.failures_high).all()
