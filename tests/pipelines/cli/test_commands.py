import subprocess
import sys

import duckdb
import pytest

from tests.sites import pumps
from wearplan import warehouse
from wearplan.nightly import job


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "wearplan.cli", "--help"]
    imported = {
        line.split("|")[-1].strip()
        for line in subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    }
    assert "argparse" in imported
    assert not imported & {"numpy", "pandas", "duckdb", "prefect", "pydantic", "scipy"}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("curency = 'USD'", ["curency", '"currency"']),
        ("[defaults]\nfailure_cots = 5", ["defaults.failure_cots", '"failure_cost"']),
        ("[[cohort]]\n[[cohort]]\nfailure_cost = -5", ["cohort #2.failure_cost", "-5", "greater than 0"]),
        ("[defaults]\nfailure_cost = nan", ["failure_cost", "finite"]),
        ("[work_types]\nfailur = ['A']", ["failur", '"failure"']),
        ("[work_types]\nfailure = ['A']\nignore = ['a']", ["both"]),
        ("[[source]]\nfiles = 'x'\ntable = 'workorders'", ['"work_orders"']),
        ("[[source]]\nfiles = 'x'\ntable = 'assets'\ncolumns.instaled = 'I'", ['"installed"']),
        ("[source]\nfiles = 'x'", ["[[source]]"]),
        ("[work_type_patterns]\nfailure = ['(']", ["regular expression"]),
        ("records_from = 2030-01-01", ["records_from", "after"]),
        ("currency = USD", ["line 1"]),
    ],
)
def test_a_bad_site_file_gets_one_message(site, settings, words):
    result = (
        site.export("work_orders.csv", "asset_id,date,work_type\nA,2024-01-01,failure\n").settings(settings).attempt()
    )
    assert result.status == 2
    assert all(word in result.err.splitlines()[-1] for word in ["wearplan.toml", *words]), result.err


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("asset_id,date,work_type\nA,03/04/24,failure\n", ["line 2", "3 April", "4 March", "date_format"]),
        ("asset,date,work_type\nA,2024-01-01,failure\n", ["line 1", '"asset_id"', 'asset_id = "asset"']),
        ("asset_id,date,work_type\nA,2024-01-01,PM01\n", ["line 2", 'failure = ["PM01"]']),
        ("", ["empty"]),
    ],
)
def test_a_bad_export_gets_one_message(site, content, words):
    result = site.export("work_orders.csv", content).attempt()
    assert result.status == 2
    assert all(word in result.err.splitlines()[-1] for word in ["inbox/work_orders.csv", *words]), result.err
    assert not (site.root / "out").exists()


def test_check_changes_nothing(site, wearplan):
    def snapshot():
        return {path: path.is_file() and path.read_bytes() for path in site.root.rglob("*")}

    site.simulate(pumps())
    for _ in range(2):
        before = snapshot()
        assert "40 age_replacement" in wearplan("check", site.root).out
        assert snapshot() == before
        site.run()


def test_text_stays_text(site):
    names = ["=1+2", "x'); drop table loads; --", "پمپ"]
    advice = site.export(
        "work_orders.csv", "asset_id,date,work_type\n" + "".join(f"{n},2024-01-01,failure\n" for n in names)
    ).run()
    assert set(advice.asset_id) == {"'=1+2", *names[1:]}
    assert {name for (name,) in site.sql("select asset_id from recommendations")} == set(names)


def test_the_demo_refuses_a_folder_that_is_in_use(wearplan, site):
    assert wearplan("demo", site.root).status == 2


def test_only_transient_faults_are_retried(site, monkeypatch):
    monkeypatch.setattr(job, "RETRY_DELAYS", (0, 0))
    site.simulate(pumps())
    for fault, status, calls in ((PermissionError(13, "denied"), 0, 2), (OSError(28, "full"), 1, 1)):
        seen, real = [], job.load_inbox

        def flaky(*arguments, fault=fault, seen=seen, real=real):
            seen.append(1)
            if len(seen) == 1:
                raise fault
            return real(*arguments)

        with monkeypatch.context() as patch:
            patch.setattr(job, "load_inbox", flaky)
            assert (site.attempt().status, len(seen)) == (status, calls)


def test_migrations_back_up_and_a_newer_warehouse_is_refused(site, monkeypatch):
    site.simulate(pumps()).run()
    path, known = site.root / "state/warehouse.duckdb", warehouse.migrations()
    with monkeypatch.context() as patch:
        patch.setattr(warehouse, "migrations", lambda: [*known, "alter table runs add remark varchar"])
        with warehouse.connect(path) as db:
            assert db.sql("select run_id, remark from runs").fetchall() == [(1, None)]
    with duckdb.connect(str(path.with_name(f"warehouse.v{len(known)}.backup.duckdb"))) as backup:
        assert backup.sql("select max(version) from schema_version").fetchall() == [(len(known),)]
    before, result = path.read_bytes(), site.attempt()
    assert (result.status, "newer" in result.err, path.read_bytes() == before) == (2, True, True)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("time,event\n1,1\n\nabc,1\n", ["line 4", '"abc"']),
        ("time,event\n1,1\n-2,1\n", ["line 3", "-2"]),
        ("time,event\n1,1\n2,\n", ["line 3", "empty"]),
        ("time,event\n1,0\n2,0\n", ["no failures"]),
        ("age,event\n1,1\n", ['"time"']),
        ("time,event\n", ["no rows"]),
    ],
)
def test_fit_refuses_bad_tables(tmp_path, wearplan, content, words):
    (tmp_path / "t.csv").write_text(content)
    result = wearplan("fit", "weibull", tmp_path / "t.csv", "--json")
    assert (result.status, result.out) == (2, "")
    assert all(word in result.err for word in words), result.err


def test_solve_gives_null_for_no_interval(tmp_path, wearplan):
    (tmp_path / "p.toml").write_text(
        'problem = "age_replacement"\nshape = 1\nscale = 10\npreventive_cost = 1\nfailure_cost = 5\n'
    )
    answer = wearplan("solve", tmp_path / "p.toml", "--json").json
    assert (answer["interval"], answer["cost_rate"]) == (None, 0.5)


def test_redirected_output_holds_any_alphabet(site, start):
    variables = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}  # on Windows, the code page does as much
    site.simulate(pumps(count=8, name="泵-Ω-")).run()
    explained = start("-m", "wearplan.cli", "explain", site.root, "pump", **variables)
    assert (explained.wait(120), "泵-Ω-000" in explained.output()) == (2, True), explained.output()
