"""Components and failure modes from text."""

import pandas as pd
import pytest

from estimation import Weibull
from tests.sites import new_fleet

pytestmark = pytest.mark.in_memory

PARTS = {"Seal": ("seal", "gland", "packing"), "Bearing": ("bearing", "brg", "roller race")}
STATES = {"leak": "leaking", "noise": "noisy"}


@pytest.fixture
def described(site):
    """A site whose orders name their part only in the text, with the truth about each text."""
    fleet, truth = new_fleet(), {}
    for number in range(25):
        asset = fleet.asset(f"P{number}", "pump")
        fleet.renewals(asset, "Seal", Weibull(3.5, 300))
        fleet.renewals(asset, "Bearing", Weibull(1, 300))
    for number, order in enumerate(fleet.tables["work_orders"]):
        mode, side = fleet.rng.choice(list(STATES)), fleet.rng.choice(["=left", "right", "inner", "north", "drive end"])
        order["description"] = f"{side} {fleet.rng.choice(PARTS[order['component']])} {STATES[mode]} no {number % 40}"
        truth[order["description"]] = order["component"], mode
        order["component"] = ""
    site.simulate(fleet)
    return site, truth


def label(site, truth, texts, name="labels.csv"):
    rows = pd.DataFrame([(text, *truth[text]) for text in texts], columns=["description", "component", "failure_mode"])
    rows.to_csv(site.root / "inbox" / name, index=False)


@pytest.mark.on_disk
def test_from_label_to_advice_about_parts(described, wearplan):
    site, truth = described
    assert wearplan("label", site.root, "--count", 40).status == 0
    written = pd.read_csv(site.root / "labels.csv")
    assert (list(written)[:3], len(written)) == (["description", "component", "failure_mode"], 40)
    assert not written.description.str.startswith("=").any()
    assert all(written.description.str.contains(word).any() for words in PARTS.values() for word in words)

    written[["component", "failure_mode"]] = [truth[text.lstrip("'")] for text in written.description]
    written.to_csv(site.root / "inbox/labels.csv", index=False)
    advice = site.run()
    assert {
        row[0]: row[1:] for row in site.sql("select description, component, failure_mode from descriptions")
    } == truth
    assert advice.groupby("component").strategy.first().to_dict() == {
        "Bearing": "run_to_failure",
        "Seal": "age_replacement",
    }
    assert "From 40 labels, the component classifier is right 100% of the time in cross-validation" in site.result.out
    assert "classifier" in wearplan("explain", site.root, "P1").out

    assert wearplan("label", site.root, "--count", 10).status == 0
    more = pd.read_csv(site.root / "labels-2.csv")
    assert more.component.notna().all() and not set(more.description) & set(written.description)


def test_labels_are_kept_for_good_and_their_order_does_not_matter(described):
    site, truth = described
    site.settings("keep_runs = 1\nkeep_exports = 1\n")
    label(site, truth, texts := list(truth)[::4])
    site.run()
    first = site.table("descriptions")
    for night, part in enumerate((texts[::-2], texts[-2::-2])):
        (site.root / "inbox/labels.csv").unlink()
        label(site, truth, part)
        site.run()
        pd.testing.assert_frame_equal(site.table("descriptions"), first, obj=f"night {night}")
    (site.root / "inbox/labels.csv").unlink()
    site.run()
    pd.testing.assert_frame_equal(site.table("descriptions"), first)
    assert site.sql("select count(*) from raw_labels") == [(2 * len(texts),)]


def test_a_code_beats_a_label_which_beats_a_pattern(site):
    site.settings("[component_patterns]\nhose = ['hose']\n[failure_mode_patterns]\nleak = ['leak']\n")
    site.export(
        "work_orders.csv",
        """
        asset_id,date,work_type,component,description
        A,2024-01-01,failure,valve,Hose leak
        A,2024-02-01,failure,,HOSE - LEAK!
        A,2024-03-01,failure,,hose burst
        A,2024-04-01,failure,,hose reel stolen
        """,
    )
    site.export("labels.csv", "description,component\nhose leak,pipe\nhose reel stolen,\n").run()
    assert site.sql("select component, failure_mode from events order by date") == [
        ("valve", "leak"),
        ("pipe", "leak"),
        ("hose", None),
        ("whole asset", None),
    ]


def test_an_unsure_order_is_left_unassigned(described):
    site, truth = described
    label(site, truth, list(truth)[::4])
    site.export("work_orders_2.csv", "asset_id,date,work_type,description\nP1,2024-05-05,failure,Xqz wvk\n").run()
    assert site.sql("select component, component_from from descriptions where description = 'Xqz wvk'") == [
        (None, "unsure")
    ]


def test_a_file_that_is_only_named_like_labels_stops_nothing(site):
    site.export("work_orders.csv", "asset_id,date,work_type\nA,2024-01-01,failure\n").export(
        "labels.csv", "a,b\n1,2\n"
    ).run()
    assert 'there is no column "description"' in site.table("data_issues").value.item()


@pytest.mark.on_disk
def test_label_says_where_there_are_no_descriptions(site, wearplan):
    result = wearplan("label", site.export("work_orders.csv", "asset_id,date,work_type\nA,2024-01-01,failure\n").root)
    assert (result.status, "no order has a description" in result.err) == (2, True)
