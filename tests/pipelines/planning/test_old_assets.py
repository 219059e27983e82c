"""Assets that were old when the records began show their failure rate, but hardly a shape."""

import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.in_memory

TODAY = np.datetime64("2024-12-31")
DAY = np.timedelta64(1, "D")
YEAR = 365


def export(site, installed, failures, records_from, after_failure, **columns):
    """Days count back from today, and `failures` are pairs of an asset and a day."""
    assets = pd.DataFrame({"asset_id": [f"A{i}" for i in range(len(installed))], "installed": TODAY - installed * DAY})
    orders = pd.DataFrame([(f"A{i}", TODAY - day * DAY, "failure") for i, day in failures])
    site.export("assets.csv", assets.assign(**columns).to_csv(index=False))
    site.export("work_orders.csv", orders.to_csv(index=False, header=["asset_id", "date", "work_type"]))
    site.settings(f"""
        records_from = {TODAY - records_from * DAY}
        [defaults]
        preventive_cost = 1000
        failure_cost = 3000
        after_failure = "{after_failure}"
    """)


@pytest.mark.parametrize(
    ("seed", "differ_by", "after_failure"),
    [
        *((seed, "chance", "repaired") for seed in range(4)),
        *((seed, "duty", "repaired") for seed in range(3)),
        (0, "nothing", "repaired"),
        (0, "chance", "renewed"),
    ],
)
def test_a_steady_rate_is_forecast_to_go_on(site, seed, differ_by, after_failure):
    rng, count, years = np.random.default_rng(seed), 300, 12
    duty = rng.normal(0, 1, count).round(2)
    factor = {"chance": rng.gamma(0.5, 2, count), "duty": np.exp(0.6 * duty), "nothing": np.ones(count)}[differ_by]
    failed = np.repeat(np.arange(count), rng.poisson(0.08 * years * factor))
    failures = zip(failed, rng.integers(0, years * YEAR, len(failed)), strict=True)
    export(site, rng.integers(60 * YEAR, 63 * YEAR, count), failures, years * YEAR, after_failure, duty=duty)

    advice, yearly = site.run(str(TODAY)), len(failed) / years
    forecast = site.table("forecast").query("scenario == 'today'")
    assert set(advice.strategy) == {"run_to_failure"}
    assert forecast.failures.sum() == pytest.approx(yearly, rel=0.2)
    assert advice.failure_probability.sum() == pytest.approx(yearly * 30 / YEAR, rel=0.2)
    assert advice.current_cost_per_year.sum() == pytest.approx(3000 * yearly, rel=0.2)
    assert site.table("spares").expected_failures.item() == pytest.approx(yearly * 30 / YEAR, rel=0.3)


def test_runs_of_weak_parts_are_not_forecast_as_assets_that_differ(site):
    """Watched from an age of 40 days, for 900 days. The year after is simulated too."""
    rng, count, failures, next_year = np.random.default_rng(0), 400, [], 0

    def life():
        return 90 * rng.weibull(2) if rng.random() < 0.7 else 1500 * rng.weibull(3)

    for asset in range(count):
        age = next(each for each in iter(life, None) if each > 40)
        while age < 940 + YEAR:
            if age < 940:
                failures.append((asset, 940 - int(age)))
            else:
                next_year += 1
            age += life()
    export(site, np.full(count, 940), failures, 900, "renewed")

    assert set(site.run(str(TODAY)).model) == {"early-failures"}
    assert site.table("forecast").query("scenario == 'today'").failures.sum() == pytest.approx(next_year, rel=0.25)


def test_a_regression_on_size_keeps_the_rate_too(site):
    rng, count, years = np.random.default_rng(1), 400, 8
    installed = rng.integers(60 * YEAR, 62 * YEAR, count)
    failed = np.repeat(np.arange(count), rng.poisson(0.5 * rng.gamma(1, 1, count)))
    failures = zip(failed, rng.integers(0, years * YEAR, len(failed)), strict=True)
    export(site, installed, failures, years * YEAR, "repaired", size=rng.uniform(90, 110, count))

    assert set(site.run(str(TODAY)).model) == {"negative-binomial"}
    forecast = site.table("forecast").query("scenario == 'today'")
    assert forecast.failures.sum() == pytest.approx(len(failed) / years, rel=0.2)
