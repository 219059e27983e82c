import tomllib

import pytest

from estimation import Weibull
from tests.sites import pumps

SAP = """Order;Equipment;Description;Order Type;System status;Basic finish date;Actual Finish;Total act.costs
4001;000123;Seal leaking;PM01;TECO CNF  GMPS;14.01.2024;00000000;1.249,50
4002;000123;Seal broken;PM01;CLSD;14.02.2024;15.02.2024;10,00-
4003;000124;Pump fault;PM01;TECO NCMP;14.03.2024;15.03.2024;0,00
4004;000124;x "1" = \\;ZZ;REL;14.04.2029;;0,00
"""
MAXIMO = """WONUM,SITEID,ASSETNUM,WORKTYPE,STATUS,ACTFINISH,ACTLABCOST,ACTMATCOST
1,N,11,CM,COMP,2024-01-05,10,5
2,S,11,PM,WAPPR,,0,0
3,S,11,EM,CLOSE,2024-01-06,20,7
"""
METERS = (
    'Meter Name,Asset Name,Unit of Measure (U/M),Reading,Entered On\nHours,Pump (P1),h,"8,655",04/15/2024 09:00 AM\n'
)


@pytest.fixture
def init(site, wearplan, tmp_path):
    def run(*exports, **texts):
        (site.root / "wearplan.toml").unlink()
        for name, text in texts.items():
            (tmp_path / f"{name}.csv").write_text(text)
        assert wearplan("init", site.root, *exports, *(tmp_path / f"{name}.csv" for name in texts)).status == 0
        return (site.root / "wearplan.toml").read_text()

    return run


def test_sap(site, init, wearplan):
    text = init(IW39_2024_04=SAP)
    draft = tomllib.loads(text)
    assert (draft["source"][0]["files"], draft["work_types"]["failure"]) == ("inbox/IW39*.csv", ["PM01"])
    assert all(words in text for words in ("SAP PM", '#   "ZZ",  # 1 order', '"PM01",  # GUESS'))
    site.run()
    assert site.sql("select asset_id, date::varchar, cost from events order by 2") == [
        ("000123", "2024-01-14", 1249.5),
        ("000123", "2024-02-15", -10),
    ]
    assert (wearplan("init", site.root).status, (site.root / "wearplan.toml").read_text()) == (2, text)


def test_maximo_and_meters(site, init):
    sources = tomllib.loads(init(wo=MAXIMO, hours=METERS))["source"]
    assert [source["table"] for source in sources] == ["work_orders", "meters"]
    site.run()
    assert site.sql("select asset_id, cost from events order by 1") == [("N/11", 15), ("S/11", 27)]
    assert site.sql("select asset_id, value from raw_meters") == [("P1", 8655)]


def test_standard_files_need_no_edit(new_site, site, init):
    other = new_site("other").simulate(pumps(), "")
    init(other.root / "inbox")
    assert site.run().equals(other.run())


def test_azure_from_a_draft(site, init, public_data):
    site.settings(
        init(public_data / "azure_pdm")
        .replace("# preventive_cost", "preventive_cost")
        .replace("# failure_cost", "failure_cost")
    )
    advice = site.run(None)
    assert len(advice) == 400
    assert advice.pm_interval.notna().mean() > 0.7
    assert (advice.strategy[advice.failures > 0] == "age_replacement").mean() > 0.5
    assert (advice.pm_interval / advice.current_interval).max() < 1.501


@pytest.mark.slow
def test_excavators_from_a_draft(site, init, public_data):
    init(public_data / "excavators/excavators.csv")
    advice = site.run(None)
    assert set(advice.asset_id) == set("ABCDE") and {"hose", "tooth", "cylinder", "engine"} < set(advice.component)
    assert site.sql("select value from data_issues where line = 3454 and severity = 'error'") == [("t swing",)]
    assert site.sql("select sum(orders) filter (component is not null) / sum(orders) > 0.75 from descriptions") == [
        (True,)
    ]


def test_check_finds_what_is_in_order_row_by_row_and_ranks_it(site, wearplan):
    fleet = pumps(Weibull(1, 400), interval=180)
    for order in fleet.tables["work_orders"]:
        order["work_type"] = "failure"
    fleet.tables["work_orders"][0]["description"] = "Routine seal change"
    fleet.order("pump000", "seal", 100, "ZZ")
    fleet = pumps(fleet=fleet, count=150, name="fan")
    for number in range(150):
        fleet.order(f"fan{number:03}", "seal", 777, "failure")
    out = wearplan("check", site.simulate(fleet).root).out
    places = [
        out.index(words)
        for words in ("as regularly as planned work", "backlog", "no meaning yet", "reads like planned")
    ]
    assert places == sorted(places)
    assert "at about 180 days" in out


def test_an_inspection_sheet_is_readings_and_does_not_cut_the_history(init):
    sheet = "Equipment,Date,Inspector,Wall mm\n11,2024-09-15,x,9.5\n11,2024-10-15,y,9.1\n"
    draft = tomllib.loads(init(wo=MAXIMO, insp=sheet))
    assert "records_from" not in draft
    assert [source["measures"] for source in draft["source"] if source["table"] == "readings"] == [["Wall mm"]]


def test_with_no_costs_the_draft_lists_the_cohorts_and_the_run_says_what_would_pay(new_site, site, init):
    text = init(new_site("other").simulate(pumps(), "").root / "inbox")
    assert tomllib.loads(text)["cohort"] == [{"asset_class": "pump", "component": "seal"}]
    advice = site.run()
    ratio = advice.break_even_ratio[0]
    assert set(advice.strategy) == {"needs_costs"} and advice.failure_probability.notna().all()
    assert f"over {ratio:g} times" in advice.reason[0] and f"over {ratio:g} times" in text
    for factor, strategy in ((0.9, "run_to_failure"), (1.25, "age_replacement")):
        priced = new_site(strategy).simulate(
            pumps(), f"[defaults]\npreventive_cost = 1\nfailure_cost = {factor * ratio}"
        )
        assert set(priced.run().strategy) == {strategy}
