"""wearplan run --json prints one document and nothing else, however the run ends."""

import json

import pytest

from tests.sites import END, pumps
from wearplan.cli import main
from wearplan.nightly import job
from wearplan.site import Site
from wearplan.site.lock import exclusively


def ending(document):
    return document["status"], document["exit_status"], document["error"] and document["error"]["type"]


def test_a_run_that_publishes(site, monkeypatch):
    real = job.load_inbox
    monkeypatch.setattr(job, "load_inbox", lambda *arguments: print("a library's chatter") or real(*arguments))
    document = site.simulate(pumps(count=10)).attempt("--json", "--as-of", END).json
    assert ending(document) == ("completed", 0, None)
    assert (document["as_of"], document["strategies"]) == (str(END), {"age_replacement": 10})
    assert document["saving_low"] < document["saving_per_year"] < document["saving_high"]
    assert (document["out"], document["rows"]["set_aside"]) == (str(site.root / "out"), 0)

    result = site.export("work_orders_2.zip", b"PK\3\4").attempt("--json")
    document = json.loads(result.out)
    assert (result.status, ending(document)) == (2, ("incomplete", 2, "InputError"))
    assert [each["file"] for each in document["refused"]] == ["inbox/work_orders_2.zip"]
    assert (document["positions"], document["stale"], document["error"]["message"] in result.err) == (10, True, True)


def test_bad_input(site):
    result = site.export("work_orders.csv", "asset_id,date,work_type\nA,03/04/24,failure\n").attempt("--json")
    error = {"type": "InputError", "table": "inbox/work_orders.csv", "row": 2, "column": "date"}
    error["message"] = result.err.splitlines()[-1]
    assert result.status == 2
    assert json.loads(result.out) == {"status": "failed", "exit_status": 2, "error": error, "out": None}


def test_a_second_run(site):
    with exclusively(Site.open(site.root)):
        result = site.attempt("--json")
    assert (result.status, ending(json.loads(result.out))) == (1, ("failed", 1, "RunError"))


def test_bad_usage(capsys):
    with pytest.raises(SystemExit) as stop:
        main(["run", "site", "--as-of", "yesterday", "--json"])
    document = json.loads(capsys.readouterr().out)
    assert (stop.value.code, ending(document)) == (2, ("failed", 2, "InputError"))
    assert '"yesterday" is not a date' in document["error"]["message"]


def test_being_stopped(site, monkeypatch):
    def stopped(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(job, "load_inbox", stopped)
    result = site.attempt("--json")
    assert (result.status, json.loads(result.out)["error"]["message"]) == (1, "Interrupted.")


def test_a_fault_in_wearplan(site, monkeypatch, capsys):
    monkeypatch.setattr(job, "load_inbox", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        site.attempt("--json")
    assert ending(json.loads(capsys.readouterr().out)) == ("failed", 1, "RunError")
    assert "ZeroDivisionError: division by zero" in (site.root / "state/wearplan.log").read_text("utf-8")
