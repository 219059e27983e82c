"""Measures that stay one for each asset take room in proportion to their readings."""

import pytest

from benchmarks.support.historians import SETTINGS, opaque, plain, pumps
from wearplan.fitting.condition import visits
from wearplan.fitting.wear import fit as wear

pytestmark = pytest.mark.in_memory


@pytest.fixture
def widths(monkeypatch):
    """The columns of every table of visits that is made."""
    found, table_of = [], visits.table_of

    def spy(*arguments):
        found.append((table := table_of(*arguments)).shape[1])
        return table

    monkeypatch.setattr(visits, "table_of", spy)
    return found


def own_temperature(asset, quantity):
    return quantity if quantity == "VIB" else opaque(asset, quantity)


@pytest.mark.parametrize("sharing", [1, 3])
def test_scarce_measures_are_left_out_and_change_no_advice(new_site, widths, sharing):
    def name(asset, quantity):
        return own_temperature(f"P-{int(asset[2:]) // sharing}", quantity)

    site = new_site("opaque").simulate(pumps(45 * sharing, name))
    without = pumps(45 * sharing, plain)
    without.tables["readings"] = [row for row in without.tables["readings"] if row["measure"] == "VIB"]
    assert site.run().equals(new_site("without").simulate(without).run())
    assert set(widths) == {1}
    assert len(site.issues("scarce_measures")) == 1


def test_many_cohorts_share_one_note(site, widths):
    site.simulate(pumps(75, opaque, per_class=25)).run()
    assert not any(widths)
    (value,) = site.issues("scarce_measures")
    assert "and 146 more" in value and "(pump 2, bearing)" in value


def test_a_few_odd_measures_stay(site, widths):
    site.simulate(pumps(45, lambda asset, name: own_temperature(asset, name) if asset < "P-105" else name)).run()
    assert set(widths) == {6}
    assert not site.issues("scarce_measures")


def test_a_named_tag_stays(site, widths):
    site.simulate(pumps(45, own_temperature), SETTINGS + 'bands = { "TI-40101" = [60] }').run()
    assert set(widths) == {2}


def test_each_scarce_gauge_is_modelled_on_its_own_positions(site, monkeypatch):
    covered, outlook = [], wear._outlook

    def spy(lead, measures, size):
        covered.extend(len(each.spots) for each in measures)
        return outlook(lead, measures, size)

    monkeypatch.setattr(wear, "_outlook", spy)
    fleet = pumps(22, opaque)
    [row for row in fleet.tables["readings"] if row["measure"] == "VI-40110"][-1]["value"] = 8.4
    levels = ", ".join(f'"VI-{40101 + number}" = 8' for number in range(22))
    rows = site.simulate(fleet, SETTINGS + f"failure_level = {{ {levels} }}").run().set_index("asset_id")
    assert sum(covered) == 22 + 21
    assert rows.control_limit_on.tolist() == [opaque(asset, "VIB") for asset in rows.index]
    assert rows.next_action["P-110"] == "replace now"
    assert rows.index[rows.notes.str.contains("past its failure level")].tolist() == ["P-110"]
    assert "VI-" not in site.issues("scarce_measures")[0]
