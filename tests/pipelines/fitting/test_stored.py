"""Fits are kept in the warehouse, and depend on no cost."""

import os
import pickle

import duckdb
import pytest
import zstandard

from estimation import GammaProcess, Weibull
from tests.sites import SETTINGS, pumps
from wearplan.demo.upkeep import serviced
from wearplan.demo.wear import Liner
from wearplan.fitting.stored import StoredCohortFit, unpack
from wearplan.nightly import stages

SITE = SETTINGS + "failure_level = { thickness_mm = 8 }\n"


@pytest.fixture
def plant(site):
    fleet = pumps(count=15)
    for number in range(8):
        Liner(GammaProcess(0.06, 3)).run(fleet, f"pump{number:03}", "liner", 60)
        fleet.repairs(f"pump{number:03}", "motor", Weibull(2.5, 400))
        serviced(fleet, f"pump{number:03}", "filter", 60, lambda days: 0 * days + 0.002)
    site.simulate(fleet, SITE).run()
    return site


def warehouse(site):
    return duckdb.connect(str(site.root / "state/warehouse.duckdb"))


def stored(site):
    with warehouse(site) as db:
        return db.sql("from fits order by all").fetchall()


def test_explain_fits_nothing_and_says_what_fitting_again_would(plant, monkeypatch):
    with monkeypatch.context() as patch:
        for name in ("fit_cohorts", "fit_service", "fit_system"):
            patch.setattr(stages, name, lambda *_: pytest.fail("it was fitted"))
        recalled = plant.wearplan("explain", plant.root, "pump003")
    assert recalled.status == 0
    assert all(words in recalled.out for words in ("Decision: wear_limit", "Decision: age_replacement", "== Service"))

    with warehouse(plant) as db:
        db.execute("update fits set fit = 'damaged'::blob")
    refitted = plant.wearplan("explain", plant.root, "pump003")
    assert ("fitted now" in recalled.err, "fitted now" in refitted.err) == (False, True)
    assert refitted.out == recalled.out


def test_a_change_of_cost_leaves_every_stored_fit_and_a_change_of_belief_does_not(plant):
    before, advice = stored(plant), plant.table("recommendations")
    assert len(before) == 5
    settings = (plant.root / "wearplan.toml").read_text("utf-8")
    for _ in range(2):  # the second night has the first one's advice behind it
        plant.settings(settings.replace("failure_cost = 5000", "failure_cost = 900") + "inspection_cost = 70\n").run()
        assert stored(plant) == before
    assert set(plant.table("recommendations").strategy) != set(advice.strategy)

    plant.settings(settings + '[[cohort]]\ncomponent = "seal"\nlife_model = "gamma"\n')
    assert "Fit: gamma," in plant.wearplan("explain", plant.root, "pump003").out
    plant.run()
    assert [row[1] for row in stored(plant) if row not in before] == ["seal"]


def test_stored_bytes_can_call_no_function(tmp_path):
    class Planted:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    assert unpack(zstandard.compress(pickle.dumps(Planted())), StoredCohortFit) is None
    assert not (tmp_path / "made").exists()


def test_what_the_next_fit_remembers_is_the_fit_and_not_the_advice(site):
    remembered = []
    for failure_cost in (5000, 900):
        advice = site.simulate(pumps(), SETTINGS.replace("5000", str(failure_cost))).run()
        last = site.sql("select repair_lean, wore_out from fit_history order by run_id desc limit 1")
        remembered.append((advice.strategy[0], *last))
    assert remembered == [("age_replacement", (-1, True)), ("run_to_failure", (-1, True))]
