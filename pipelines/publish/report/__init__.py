"""report.html: one file that works offline. Its data is JSON, which the page only ever shows as text."""

import base64
import hashlib
import json
import re
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from typing import Any

import duckdb
import numpy as np

from ...decision.cohorts import AllCohorts
from ...policies.services import ServiceAdvice
from ...site import Site
from ..summary import Summary
from .assets import asset_pages
from .pictures import numbers, pictures, service_picture
from .queries import MOST_ROWS, QUERIES, records, work_and_decisions

# Together these keep the file under 15 MB. The page says so wherever one of them leaves something out.
MOST_BYTES = 14_500_000  # the assets' pages take what the rest leaves
MOST_POSITIONS = 100_000
_TEXT_BYTES = 2_000_000
_COHORT_BYTES = 3_500_000
_MOST_ESTIMATES, _ESTIMATE_BYTES = 80, 50  # that go with a cohort's charts, and the room of a short one

Drawn = dict[tuple[str, str], dict[str, Any]]  # by class and component
_DRAWN_AT_ONCE = 250  # cohorts, so that few are drawn and then left out


def write(
    db: duckdb.DuckDBPyConnection,
    path: Path,
    site: Site,
    summary: Summary,
    advised: AllCohorts,
    drawn: Drawn,
    services: Sequence[ServiceAdvice],
) -> None:
    cohorts = _cohorts(db, drawn)
    data = {
        "site": site.root.resolve().name,
        "simulated": (site.root / "simulated.txt").exists(),
        "summary": vars(summary)
        | {"issues": [issue._asdict() for issue in summary.issues[:50]], "kinds": len(summary.issues)},
        "previous": db.sql("select max(as_of) from runs where run_id = getvariable('last_run')").fetchall()[0][0],
        "totals": records(
            db,
            "select sum(cost_per_year) as cost, count(*) filter (evidence = 'strong') as strong from recommendations",
        )[0],
        "changeCounts": dict(db.sql("select change, count(*) from changes group by 1 order by 2 desc, 1").fetchall()),
        "changes": records(db, f"from changes limit {MOST_ROWS}"),
        "findings": records(db, f"from ({QUERIES['findings']}) limit {MOST_ROWS}"),
        "findingCount": db.sql("select count(*) from findings").fetchall()[0][0],
        "forecast": records(db, "from forecast"),
        "badActors": records(
            db, "from bad_actors where bad_actor order by excess_cost_per_year desc, asset_id limit 10"
        ),
        "plan": records(db, "from plan order by system, date, asset_id, component limit 3000"),
        "planJobs": db.sql("select count(*) from plan").fetchall()[0][0],
        "budgets": records(db, "from plan_budgets limit 600"),
        "systems": records(db, f"select system, reason from systems limit {MOST_ROWS}"),
        "services": [service_picture(each) for each in sorted(services, key=_worth)[:MOST_ROWS]],
        "serviceCount": len(services),
        "renewals": records(db, f"from ({QUERIES['renewals']}) limit {MOST_ROWS}"),
        "renewalYears": records(
            db,
            "select year, count(*) as assets, round(sum(cost)) as cost, "
            "count(*) filter (pays) as pay from renewals group by 1 order by 1",
        ),
        "renewalBudgets": records(db, "from renewal_budgets"),
        "work": work_and_decisions(db),
        "cohorts": cohorts,
        "positions": _positions(
            db, {(cohort["asset_class"], cohort["component"]): i for i, cohort in enumerate(cohorts)}
        ),
    }
    files = resources.files(__name__)
    script = "\n".join(
        files.joinpath(name).read_text("utf-8")
        for name in (
            "parts.js",
            "charts.js",
            "cohort.js",
            "asset.js",
            "upkeep.js",
            "work.js",
            "decisions.js",
            "page.js",
        )
    )
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    page = files.joinpath("page.html").read_text("utf-8")
    for mark, text in (
        ("DIGEST", digest),
        ("STYLE", files.joinpath("page.css").read_text("utf-8")),
        ("SCRIPT", script),
    ):
        page = page.replace(f"@{mark}@", text)
    before, between, after = re.split("@DATA@|@PAGES@", page)
    text = _json(data)
    pages = asset_pages(db, advised, MOST_BYTES - len(page.encode()) - len(text.encode()))
    path.write_text(before + text + between + _json(pages) + after, "utf-8", newline="\n")


def _worth(service: ServiceAdvice) -> tuple[float, int]:
    return -np.nan_to_num(service.saving.mean), -int(service.terms.going.sum())


def _json(data: object) -> str:
    return json.dumps(data, separators=(",", ":"), ensure_ascii=False, allow_nan=False, default=str).replace(
        "<", "\\u003c"
    )


def draw(advised: AllCohorts) -> Drawn:
    """The charts of the cohorts that save most. They need no database, so they can be drawn while it is busy."""
    saving = {key: np.nansum(advised.advice[i].rows.saving_per_year) for key, i in advised.places.items()}
    left, room, drawn = sorted(saving, key=lambda key: (-saving[key], key)), _COHORT_BYTES, Drawn()
    while room > 0 and left:
        count = min(room * len(drawn) // (_COHORT_BYTES - room) + 1, _DRAWN_AT_ONCE) if drawn else _DRAWN_AT_ONCE
        now, left = left[:count], left[count:]
        items = [
            (advised.outlines[i], advised.fits.each[i], advised.inputs[i], advised.advice[i])
            for i in map(advised.places.__getitem__, now)
        ]
        charts = advised.workers.map(pictures, items, aside=True)
        drawn |= zip(now, charts, strict=True)
        estimates = sum(min(len(advice.estimates), _MOST_ESTIMATES) for *_, advice in items)
        room -= len(_json(charts).encode()) + _ESTIMATE_BYTES * estimates
    return drawn


def _cohorts(db: duckdb.DuckDBPyConnection, drawn: Drawn) -> list[dict[str, Any]]:
    """By saving. Each has its charts and statistics for as long as there is room."""
    cohorts = records(
        db,
        "select asset_class, component, min(unit) as unit, count(*) as positions, max(failures) as failures, "
        "round(sum(saving_per_year), 2) as saving, (max((saving_per_year, strategy)) "
        "filter (saving_per_year > 0))[2] as saved_by from recommendations group by all "
        "order by saving desc nulls last, asset_class, component",
    )
    usual = _keyed(
        db,
        "select asset_class, component, max((n, strategy, evidence)) from (select asset_class, component, strategy, "
        "evidence, count(*) as n from recommendations group by all) group by all",
    )
    prices = _keyed(
        db,
        "select asset_class, component, list((strategy, variant, cost, chosen) order by cost, strategy) from "
        "(select asset_class, "
        "component, strategy, variant, median(cost_per_year) as cost, count(*) filter (chosen) as chosen from "
        "strategy_prices group by all) group by all",
    )
    models = _keyed(
        db,
        "select asset_class, component, list((model, parameter, estimate, low, high, selected) order by not "
        "selected, rowid) from models group by all",
    )
    room = _COHORT_BYTES
    for cohort in cohorts:
        key = cohort["asset_class"], cohort["component"]
        _, cohort["strategy"], cohort["evidence"] = usual[key]
        if room > 0 and key in drawn:
            cohort |= drawn[key] | {"prices": prices.get(key, []), "models": models.get(key, [])[:_MOST_ESTIMATES]}
            room -= len(_json(cohort).encode())
    return cohorts


def _keyed(db: duckdb.DuckDBPyConnection, query: str) -> dict[tuple[str, str], Any]:
    return {(asset_class, component): value for asset_class, component, value in db.sql(query).fetchall()}


def _positions(db: duckdb.DuckDBPyConnection, cohorts: dict[tuple[str, str], int]) -> dict[str, Any]:
    """Column by column, most urgent first. Words are numbers into `texts`; -1 is a text for which there was no room."""
    table = db.sql(
        "select asset_id, asset_class, component, strategy, next_action, evidence, reason, notes, "
        "control_limit_on, age, "
        "(due_date - getvariable('as_of'))::double as due, coalesce(pm_interval, inspection_interval) as every, "
        "control_limit, "
        "(pm_interval is null and inspection_interval is not null)::int as looks, "
        f"round(100 * failure_probability, 1) as risk, saving_per_year from recommendations limit {MOST_POSITIONS}"
    ).df()
    table = table[np.cumsum(table.asset_id.str.len().to_numpy(dtype=float)) < 2_000_000]
    texts, room = {"": 0}, _TEXT_BYTES

    def coded(text: str, always: bool) -> int:
        nonlocal room
        if text not in texts and (always or room > 0):
            texts[text], room = len(texts), room - len(text.encode())
        return texts.get(text, -1)

    found = {
        name: [coded(text, True) for text in table[name].fillna("")]
        for name in ("strategy", "next_action", "evidence", "control_limit_on")
    }
    said = [
        (coded(reason, False), coded(notes, False))
        for reason, notes in zip(table.reason.fillna(""), table.notes.fillna(""), strict=True)
    ]
    figures = {"looks": 1, "age": 4, "due": 6, "every": 4, "control_limit": 6, "risk": 3, "saving_per_year": 3}
    return (
        found
        | {
            name: numbers(table[name].to_numpy(dtype=float, na_value=np.nan), digits)
            for name, digits in figures.items()
        }
        | {
            "asset_id": table.asset_id.tolist(),
            "cohort": [cohorts[key] for key in zip(table.asset_class, table.component, strict=True)],
            "reason": [reason for reason, _ in said],
            "notes": [notes for _, notes in said],
            "texts": list(texts),
        }
    )
