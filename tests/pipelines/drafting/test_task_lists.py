"""Lists of tasks, of each kind that is met, are drafted as tasks and never as work done."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

RNG = np.random.default_rng(0)
TAGS = [f"K{number}" for number in range(4100, 4160)]


def day(offset):
    return date(2025, 1, 6) + timedelta(int(offset))


def ticks():
    last = RNG.integers(-300, 0, 60)
    columns = {"Equipment No": TAGS, "Name": RNG.choice(["test bench", "hoist small", "saw", "lathe large"], 60)}
    columns |= {"Monthly PM": ["x", ""] * 30, "Annual PM": "x"}
    return columns | {"Last Annual": list(map(day, last)), "Next Annual": list(map(day, last + 365))}, {1: 30, 12: 60}


def calendar():
    rows = [(tag, "2 months", day(number + 61 * turn)) for number, tag in enumerate(TAGS[:12]) for turn in range(8)]
    return pd.DataFrame(rows, columns=["Maschine", "Turnus", "Geplant am"]), {2: 12}


def calls(has_frequency):
    rows = []
    for number in range(30):
        text = f"{['TROCA FILTRO', 'LIMPEZA CALHA', 'INSPECAO CORREIA'][number % 3]}{' 3M' * has_frequency}"
        rows += [
            (9000 + number, f"U1-{number // 4:02}-{number:03}", text, day(number + 91 * turn)) for turn in range(4)
        ]
    table = pd.DataFrame(rows, columns=["Plano de manutenção", "Local de instalação", "Texto", "Data planejada"])
    table = table.sort_values("Data planejada")
    return table.assign(Semana=[f"{each:%G/%V}" for each in table["Data planejada"]]), {3: 30}


def maximo():
    columns = {"PMNUM": [f"PM{n}" for n in range(60)], "DESCRIPTION": ["Grease motor"] * 30 + ["Inspect belts"] * 30}
    columns |= {
        "ASSETNUM": TAGS[:30] * 2,
        "FREQUENCY": [3] * 30 + [1] * 30,
        "FREQUNIT": ["MONTHS"] * 30 + ["YEARS"] * 30,
    }
    return columns | {"NEXTDATE": list(map(day, range(60))), "LASTCOMPDATE": list(map(day, range(-90, -30)))}, {
        3: 30,
        12: 30,
    }


def items():
    columns = {"Maintenance Plan": range(5000, 5060), "Maintenance item text": ["Grease motor", "Inspect belts"] * 30}
    columns |= {"Equipment": np.repeat(TAGS[:30], 2), "Cycle": [3, 12] * 30, "Unit": "MON", "Status": "ACTIVE"}
    return columns, {3: 30, 12: 30}


def two_limits():
    columns = {"Vehicle": TAGS, "Task": RNG.choice(["Change oil and filter", "Check the brakes"], 60)}
    return columns | {"Interval (days)": [182, 365] * 30, "Interval (running hours)": ["", 500, 2000] * 20}, {
        6: 30,
        12: 30,
    }


@pytest.mark.parametrize("made", [ticks(), calendar(), calls(True), calls(False), maximo(), items(), two_limits()])
def test_a_list_is_read_as_tasks(wearplan, tmp_path, made):
    columns, by_months = made
    pd.DataFrame(columns).to_csv(export := tmp_path / "export.csv", index=False)
    site = tmp_path / "site"
    assert wearplan("init", site, export).status == 0
    assert "work_orders" not in (site / "wearplan.toml").read_text("utf-8")
    assert wearplan("run", site, "--direct", "--as-of", "2025-01-01").status == 0
    review = pd.read_csv(site / "out/pm_review.csv")
    months = review.current_interval * review.unit.map({"days": 1 / 30.4, "months": 1, "years": 12})
    assert months.round().value_counts().to_dict() == by_months and set(review.verdict) == {"keep"}


def test_orders_that_give_their_recurrence_are_still_orders(wearplan, tmp_path):
    table, _ = calendar()
    table.set_axis(["Asset", "Recurrence", "Completed on"], axis=1).to_csv(tmp_path / "export.csv", index=False)
    assert "work_orders" in wearplan("init", tmp_path / "site", tmp_path / "export.csv").out


def test_a_sheet_whose_rows_are_numbered_like_the_assets_is_not_their_list(wearplan, tmp_path):
    def orders(count):
        return {
            "Nr": range(1, count + 1),
            "Anlage": RNG.integers(1, 41, count),
            "Datum": list(map(day, RNG.integers(-900, 0, count))),
        }

    pd.DataFrame({"Anlage": range(1, 41), "Typ": ["Pumpe", "Motor"] * 20}).to_csv(tmp_path / "a.csv", index=False)
    pd.DataFrame(orders(150) | {"Art": "Störung"}).to_csv(tmp_path / "b.csv", index=False)
    pd.DataFrame(orders(70) | {"Art": "Wartung"}).to_csv(tmp_path / "c.csv", index=False)
    printed = wearplan("init", tmp_path / "site", *sorted(tmp_path.glob("*.csv"))).out
    assert printed.count('work_orders of "Anlage"') == 2 and printed.count('assets of "Anlage"') == 1
