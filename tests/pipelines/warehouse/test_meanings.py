"""Placeholders, statuses and patterns."""

import pytest

from tests.sites import COSTS

pytestmark = pytest.mark.in_memory


def orders(*assets):
    rows = (f"{asset},2024-{1 + n % 12:02}-{1 + n // 12:02},failure" for n, asset in enumerate(assets))
    return "asset_id,date,work_type\n" + "\n".join(rows) + "\n"


@pytest.mark.parametrize(
    ("assets", "setting", "left_out"),
    [
        (["4100", "4101", "0", "N/A", "9999", "unknown"], "", {"0", "N/A", "9999", "unknown"}),
        (["0", "1", "2", "9998", "9999"], "", set()),
        (["1", "2", "3", *["0"] * 30], "", {"0"}),
        (["0"], "", set()),
        (["4100", "0"], "placeholder_assets = []\n", set()),
        (["4100", "0", "Misc-1"], 'placeholder_assets = ["MISC-1"]\n', {"Misc-1"}),
    ],
)
def test_a_placeholder_is_no_asset(site, assets, setting, left_out):
    advice = site.settings(setting + COSTS).export("work_orders.csv", orders(*assets)).run()
    assert {asset for (asset,) in site.sql("select asset_id from recommendations")} == set(assets) - left_out
    assert len(advice) and site.row_statuses().get("placeholder_asset", 0) == sum(asset in left_out for asset in assets)


def test_a_listed_asset_is_no_placeholder(site):
    site.export("assets.csv", "asset_id\n0\nP1\n").export("work_orders.csv", orders("0", "P1"))
    assert len(site.run()) == 2


def test_the_vendors_statuses(site):
    statuses = [
        "COMP",
        "CLOSE",
        "HISTEDIT",
        "TECO CNF",
        "NOCO",
        "WAPPR",
        "WSCH",
        "NOPO",
        "OSNO",
        "CRTD",
        "CAN",
        "TECO NCMP",
    ]
    rows = "".join(f"A,2024-01-{n + 1:02},failure,{status}\n" for n, status in enumerate(statuses))
    site.export("work_orders.csv", "asset_id,date,work_type,status\n" + rows).run()
    assert site.row_statuses() == {"used": 5, "open": 5, "cancelled": 2}


def test_a_retired_status_retires_the_asset_at_its_last_record(site):
    site.export("assets.csv", "asset_id,status\nA,INST\nB,INAC DLFL\nC,Decommissioned\nD,NOT READY\nE,Gone\nF,Sold\n")
    site.settings('[statuses]\nretired = ["gone"]\nin_service = ["Sold"]').export("work_orders.csv", orders(*"ABCDEFB"))
    assert sorted(site.run().asset_id) == ["A", "D", "F"]
    assert site.sql("select retired::varchar from assets where asset_id = 'B'") == [("2024-07-01",)]
    assert "B" in set(site.run("2024-06-15").asset_id)


def test_a_status_that_retires_nothing_is_still_a_covariate(site):
    site.export("assets.csv", "asset_id,Status\nA,duty\nB,standby\n").export("work_orders.csv", orders("A", "B")).run()
    assert site.sql("select name, text from raw_covariates order by 2") == [("Status", "duty"), ("Status", "standby")]


def test_patterns_know_every_alphabets_letters(site):
    texts = {
        "Ölpumpe defekt": "oil",
        "Heizölpumpe defekt": None,
        "НАСОС течет": "pump",
        "электронасос": None,
        "پمپ خراب": "pump",
        "Fuß locker": "foot",
        "Fußboden": None,
        "éseal": None,
        "Seal é": "seal",
        "joint usé ici": "joint",
    }
    patterns = r"""
        [component_patterns]
        oil = ['\bölpumpe']
        pump = ['\bнасос', '\bپمپ\b']
        foot = ['fuß\b']
        seal = ['\bseal']
        joint = ['joint \w+ ici']
        [[source]]
        files = "inbox/work_orders.csv"
        table = "work_orders"
        extract.asset_id = '^(\w+)'
    """
    rows = "".join(f"Kühler 1,2024-01-{n + 1:02},failure,{text}\n" for n, text in enumerate(texts))
    advice = site.settings(patterns).export("work_orders.csv", "asset_id,date,work_type,description\n" + rows).run()
    assert dict(site.sql("select description, component from descriptions")) == texts
    assert set(advice.asset_id) == {"Kühler"}
