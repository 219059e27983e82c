"""Whole paths of a health index, from exports to advice."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.real_condition import ENGINE_SETTINGS as SETTINGS
from benchmarks.support import public_readings as public
from benchmarks.support.condition_replay import turbofan

pytestmark = pytest.mark.in_memory


def fans(seed, load=0.0, sudden=0.0, removed_at=np.inf):
    """Fifty that ended and forty in service, whose temperature climbs to failure; and the days left to the forty."""
    rng = np.random.default_rng(seed)
    lives = pd.Series(np.round(200 * rng.lognormal(0, 0.2, 90)))
    rows = pd.DataFrame(
        [(unit, time) for unit, life in lives.items() for time in range(2, int(life), 4)], columns=["unit", "time"]
    )
    rows["temp_c"] = 50 + 10 * np.exp((rows.time - rows.unit.map(lives)) / 45) + rng.normal(0, 0.5, len(rows))
    hot = rows[rows.temp_c > removed_at].groupby("unit").time.min() + 1
    if load:
        rows["load_pct"] = rng.choice([40, 70, 100], len(rows))
        rows["temp_c"] += load * rows.load_pct**2
    lives = lives.where(rng.random(90) > sudden, np.ceil(lives * rng.uniform(0.2, 1, 90)))
    going = lives.index >= 50
    stop = lives.where(~going, np.floor(lives * rng.uniform(0.1, 0.95, 90)))
    fleet = public.site_of(rows, pd.DataFrame({"stop": stop.astype(int), "failed": ~going}))
    for order in fleet.tables["work_orders"][20:]:
        if (unit := int(order["asset_id"][1:])) in hot.index:
            early = pd.Timedelta(days=stop[unit] - hot[unit]).to_pytimedelta()
            order |= {"work_type": "replacement", "date": order["date"] - early}
            fleet.tables["assets"][unit]["retired"] = order["date"]
    return fleet, (lives - stop)[going].add_prefix("U")


def run(site, fleet, left, settings=""):
    advice = site.simulate(fleet, SETTINGS + settings).run().set_index("asset_id").loc[left.index]
    return (
        advice,
        (advice.remaining_life / left).median(),
        left.between(advice.remaining_life_low, advice.remaining_life_high).mean(),
    )


@pytest.mark.parametrize("world", [{"load": 0.02}, {"removed_at": 56}], ids=str)
def test_the_life_left_is_unbiased_whatever_the_load_and_the_removals(site, world):
    advice, ratio, inside = run(site, *fans(0, **world))
    assert (set(advice.model), set(advice.strategy), set(advice.control_limit_on)) == (
        {"health-paths"},
        {"control_limit"},
        {"temp_c"},
    )
    assert (ratio, inside >= 0.8) == (pytest.approx(1, abs=0.1), True)
    assert advice.notes.fillna("").str.contains("at load_pct 70").all() == ("load" in world)
    # It fails at 60, and gains 0.9 between the last two readings, each of which is off by 0.5.
    assert 57 < advice.control_limit.iloc[0] - 4900 * world.get("load", 0) < 59.1


def test_sudden_failures_widen_the_ranges_and_are_priced(site):
    advice, _, inside = run(site, *fans(1, sudden=0.3))
    assert inside >= 0.8
    assert advice.cost_per_year.min() > 365 * 0.15 * 9000 / 200


def test_parts_of_unknown_age_with_slips_and_caps(site):
    fleet, left = fans(2)
    for asset in fleet.tables["assets"][70:]:
        own = [row for row in fleet.tables["readings"] if row["asset_id"] == asset["asset_id"]]
        asset["installed"] = None
        for row in own[: len(own) // 2]:
            fleet.tables["readings"].remove(row)
    for row in fleet.tables["readings"][5:2000:97]:
        row["value"] *= 10
    advice, ratio, inside = run(site, fleet, left, "max_failure_probability = 0.05\ninspection_cost = 5\n")
    assert (ratio, inside >= 0.75) == (pytest.approx(1, abs=0.15), True)
    assert set(advice.next_action[advice.failure_probability > 0.05]) == {"replace now"}
    assert set(advice.next_action[left > 90]) <= {"inspect", "inspect now"}


def test_the_site_can_say_that_nothing_is_a_load(site):
    advice = site.simulate(fans(0, load=0.02)[0], SETTINGS + "operating_conditions = []\n").run()
    assert not advice.notes.str.contains("as they would be").any()


def test_turbofan(public_data):
    data = public.engines("FD001")
    lives = data.groupby("unit").time.max()
    assert turbofan(data, lives.index[:60])[0] <= 1.13 / lives[60:].mean()
