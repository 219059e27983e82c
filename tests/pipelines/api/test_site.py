"""A site from Python."""

import pickle
import shutil

import duckdb
import pytest

import wearplan
from tests.sites import END, SETTINGS, advise, pumps
from wearplan import api

pytestmark = pytest.mark.whole


def test_a_result_is_that_of_advise_and_outlives_later_runs_and_the_site(site, tmp_path, capsys):
    first = site.simulate(pumps(count=10)).api.run(str(END))
    files = site.files()
    site.simulate(pumps(count=10), SETTINGS.replace("5000", "50000"))
    second = wearplan.Site(site.root / "wearplan.toml").run(END)
    with duckdb.connect(str(site.root / "out/wearplan.duckdb"), read_only=True) as db:
        assert db.sql("select count(*) from runs").fetchall() == [(2,)]
    shutil.rmtree(site.root)

    assert first.recommendations.equals(advise(pumps(count=10)).recommendations)
    assert (second.recommendations.pm_interval < first.recommendations.pm_interval).all()
    assert len(second.changes) == 10
    assert {path.name: path.read_bytes() for path in first.write(tmp_path / "first").glob("*.csv")} == files
    assert capsys.readouterr() == ("", "")


def test_a_result_that_was_left_on_disk_never_gives_another_nights_tables(site):
    unread = api.run_site(site.simulate(pumps(count=5)).root, END)
    site.simulate(pumps(count=6)).api.run(END)
    with pytest.raises(wearplan.RunError, match="no longer holds this run's outputs"):
        unread.recommendations  # noqa: B018


def test_a_refused_file_or_stale_records_raise_with_the_advice_that_was_published(site):
    site.simulate(pumps(count=5)).export("work_orders_2.zip", b"PK\3\4")
    with pytest.raises(wearplan.IncompleteRun, match=r"work_orders_2\.zip: the file is damaged") as raised:
        site.api.run(fail_if_stale=True)
    error = pickle.loads(pickle.dumps(raised.value))
    assert "The newest record is old" in str(error)
    assert (len(error.result.recommendations), error.result.summary["stale"]) == (5, True)
    assert site.api.exports().file.tolist() == ["inbox/assets.csv", "inbox/work_orders.csv"]  # they stay loaded


def test_an_error_is_the_commands_and_has_its_place(site):
    site.export("work_orders.csv", "asset_id,date,work_type\nA,03/04/24,failure\n")
    with pytest.raises(wearplan.WearplanError) as raised:
        site.api.run()
    error = raised.value
    assert (error.table, error.row, error.column) == ("inbox/work_orders.csv", 2, "date")
    assert str(error) == site.attempt().err.splitlines()[-1]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda site: site.run("yesterday"), 'as_of: "yesterday" is not a date'),
        (lambda site: site.run(workers=2, dask="tcp://127.0.0.1:1"), "cannot go with dask"),
        (lambda site: site.check(workers=1.5), "workers: 1.5"),
        (lambda site: site.backtest("2024-01-01", days=-1), "days: -1"),
        (lambda site: site.label(0), "count: 0"),
        (lambda site: site.withdraw("a.csv"), "has loaded nothing yet"),
        (lambda site: site.init(), "init overwrites nothing"),
        (lambda site: wearplan.Site(site.path / "elsewhere").run(), "wearplan.toml does not exist"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_made(site, call, words):
    with pytest.raises(wearplan.InputError, match=words):
        call(site.api)
    assert {path.name for path in site.root.iterdir()} == {"inbox", "wearplan.toml"}


def test_every_command_on_a_site_is_a_method(tmp_path, capfd):
    fleet = pumps(count=10)
    fleet.order("pump000", "", 700, "failure", description="Gland weeping")
    fleet.order("pump001", "seal", 700, "failure", cost="a lot")
    fleet.write(tmp_path / "exports", "")
    site = wearplan.Site(tmp_path / "site")

    draft = site.init(tmp_path / "exports/inbox")
    assert (draft.path, draft.faults, "A run would give" in str(draft)) == (site.path / "wearplan.toml", [], True)
    draft.path.write_text(SETTINGS.replace("RECORDS_FROM", str(fleet.start)))
    check = site.check(END)
    assert (check.summary["strategies"], "a lot" in set(check.data_issues.value)) == ({"age_replacement": 10}, True)
    assert site.label() == wearplan.LabelFile(site.path / "labels.csv", 1)
    assert not (site.path / "state").exists()

    assert site.run(END).data_issues.equals(check.data_issues)
    assert "age_replacement" in site.explain("pump000")
    assert site.backtest("2023-12-31").cohorts.positions.tolist() == [10]
    assert (site.path / "backtest/cohorts.csv").exists()
    assert site.withdraw(site.exports().number[0]) == wearplan.Withdrawal("inbox/assets.csv", [])
    assert site.exports().state.tolist() == ["withdrawn", "active"]
    assert capfd.readouterr() == ("", "")


def test_every_public_name_is_there_and_every_error_is_of_one_family():
    public = {name: getattr(wearplan, name) for name in wearplan.__all__}
    errors = [each for each in public.values() if isinstance(each, type) and issubclass(each, Exception)]
    assert len(errors) == 4 and all(issubclass(each, wearplan.WearplanError) for each in errors)
    assert set(public) < set(dir(wearplan))
    assert not hasattr(wearplan, "run_site")
