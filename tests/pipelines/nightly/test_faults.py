"""A fault of Wearplan's own is never passed off as something else, and no number in the site file can cause one."""

import pytest

from tests.sites import SETTINGS, pumps
from wearplan.policies.age import intervals
from wearplan.site.settings import Settings


def test_a_fault_in_every_cohort_fails_the_run_and_leaves_the_outputs(site, monkeypatch):
    fleet = pumps()
    fleet.order(fleet.asset("new", "no failures yet"), "seal", 10, "replacement")
    site.simulate(fleet).run()
    before = (site.root / "out/recommendations.csv").read_bytes()
    monkeypatch.setattr(intervals, "window", lambda *_: 1 / 0)
    result = site.attempt()
    assert (result.status, "ZeroDivisionError" in result.err, "fault in Wearplan" in result.err) == (1, True, True)
    assert (site.root / "out/recommendations.csv").read_bytes() == before


def test_a_fault_in_one_cohort_takes_no_interval_out_of_the_cmms(site, monkeypatch):
    site.simulate(pumps(fleet=pumps(), name="fan")).run()
    real = intervals._candidates
    with monkeypatch.context() as patch:
        patch.setattr(
            intervals, "_candidates", lambda c, *rest: 1 / 0 if c.cohort.asset_class == "fan" else real(c, *rest)
        )
        assert site.attempt("--as-of", "2024-12-31").status == 0
    assert site.table("changed_intervals").empty
    assert set(site.table("changes").change) == {"not analysed"}
    site.run()
    assert (len(site.table("changed_intervals")), len(site.table("changes"))) == (0, 0)


def test_every_number_in_the_site_file_has_bounds():
    def numbers(node, path):
        if isinstance(node, dict) and node.get("type") in ("number", "integer"):
            yield path, {key.lower().removeprefix("exclusive") for key in node}
        for key, child in node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ():
            yield from numbers(child, f"{path}/{key}")

    found = dict(numbers(Settings.model_json_schema(), ""))
    assert len(found) > 100
    assert [path for path, keys in found.items() if not keys >= {"minimum", "maximum"}] == []


@pytest.mark.parametrize("key", ["keep_runs", "keep_exports", "stale_after_days", "risk_horizon_days"])
@pytest.mark.parametrize("value", ["9" * 30, "9" * 400, "1e308"], ids=len)
def test_an_absurd_number_is_refused_by_name(site, key, value):
    result = site.simulate(pumps(count=3), f"{key} = {value}\n{SETTINGS}").attempt()
    assert (result.status, f"wearplan.toml: {key} is" in result.err) == (2, True)


def test_the_largest_numbers_allowed_run(site):
    largest = (
        "keep_runs = 1_000_000_000\nkeep_exports = 1_000_000_000\nstale_after_days = 1e9\nrisk_horizon_days = 1e5\n"
    )
    assert set(site.simulate(pumps(count=10), largest + SETTINGS).run(None).failure_probability) == {1}
