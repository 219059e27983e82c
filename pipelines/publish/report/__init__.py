"""report.html: one file that works offline. Its data is JSON, which the page only ever shows as text."""

import base64
import hashlib
import re
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import asdict
from importlib import resources
from pathlib import Path

import duckdb
import numpy as np

from ...decision.cohorts import AllCohorts
from ...policies.services import ServiceAdvice
from ...site import Site
from ..summary import Summary
from .assets import asset_pages
from .pictures import pictures
from .plain import Json, as_json
from .positions import position_columns
from .queries import (
    MOST_ROWS,
    QUERIES,
    audit_and_questions,
    by_cohort,
    count,
    ledger,
    records,
    safety_items,
    value,
    work_and_decisions,
)
from .review import indicators, pm_review
from .service_chart import service_chart

# Together these keep the file under 15 MB. The page says so wherever one of them leaves something out.
MOST_BYTES = 14_500_000  # the assets' pages take what the rest leaves
MOST_POSITIONS = 100_000
_TEXT_BYTES = 2_000_000
_COHORT_BYTES = 3_500_000
_MOST_ESTIMATES = 80  # that go with a cohort's charts
_ESTIMATE_BYTES = 50  # the room of a short one
_MOST_ISSUES = 50

Drawn = dict[tuple[str, str], Json]  # by class and component
_DRAWN_AT_ONCE = 250  # cohorts, so that few are drawn and then left out
_SCRIPTS = (
    "parts.js",
    "charts.js",
    "cohort.js",
    "asset.js",
    "upkeep.js",
    "work.js",
    "decisions.js",
    "savings.js",
    "audit.js",
    "safety.js",
    "review.js",
    "indicators.js",
    "search.js",
    "route.js",
    "page.js",
)
# What each strategy would cost for a whole cohort, where it has a price at every position. Under a plan, none compares.
_ALTERNATIVES = """
    select asset_class, component, list((strategy, variant, cost) order by cost, strategy)
    from (
        select asset_class, component, strategy, variant, round(sum(cost_per_year), 2) as cost,
            count(cost_per_year) as priced, bool_and(chosen) as is_planned
        from strategy_prices group by all
    ) join (
        select asset_class, component, count(cost_per_year) as priced from recommendations group by all
        having not bool_or(strategy in ('system_plan', 'renewal_plan'))
    ) using (asset_class, component, priced)
    where priced > 0 and not is_planned group by all"""


def write(db: duckdb.DuckDBPyConnection, path: Path, data: str, advised: AllCohorts) -> None:
    page = _page()
    room = MOST_BYTES - len(page.encode()) - len(data.encode())
    pages = as_json(asset_pages(db, advised, room))
    before, between, after = re.split("@DATA@|@PAGES@", page)
    path.write_text(before + data + between + pages + after, "utf-8", newline="\n")


def _page() -> str:
    """With its style and its script, and with marks where the data go."""

    def read(name: str) -> str:
        return resources.files(__name__).joinpath(name).read_text("utf-8")

    script = "\n".join(read(name) for name in _SCRIPTS)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    page = read("page.html").replace("@DIGEST@", digest)
    page = page.replace("@STYLE@", read("page.css"))
    return page.replace("@SCRIPT@", script)


def data_of(
    db: duckdb.DuckDBPyConnection,
    site: Site,
    summary: Summary,
    drawing: Future[Drawn],
    services: Sequence[ServiceAdvice],
) -> str:
    """All but the assets' pages, as JSON. It needs only the published outputs."""
    return as_json(_data(db, site, summary, drawing.result(), services))


def _data(
    db: duckdb.DuckDBPyConnection, site: Site, summary: Summary, drawn: Drawn, services: Sequence[ServiceAdvice]
) -> Json:
    cohorts = _cohorts(db, drawn)
    issues = [issue._asdict() for issue in summary.issues[:_MOST_ISSUES]]
    (totals,) = records(
        db,
        "select count(*) filter (evidence = 'strong') as strong, count(*) filter (failure_cost is null) as unpriced "
        "from recommendations",
    )
    return {
        "site": site.root.resolve().name,
        "simulated": (site.root / "simulated.txt").exists(),
        "summary": vars(summary)
        | {"totals": asdict(summary.totals)}
        | {"issues": issues, "kinds": len(summary.issues)},
        "previous": value(db, "select max(as_of) from runs where run_id = getvariable('last_run')"),
        "totals": totals,
        "changeCounts": dict(db.sql("select change, count(*) from changes group by 1 order by 2 desc, 1").fetchall()),
        "changes": records(db, f"from changes limit {MOST_ROWS}"),
        "findings": records(db, f"from ({QUERIES['findings']}) limit {MOST_ROWS}"),
        "findingCount": count(db, "findings"),
        "forecast": records(db, "from forecast"),
        "badActors": records(
            db, "from bad_actors where bad_actor order by excess_cost_per_year desc, asset_id limit 10"
        ),
        "plan": records(db, "from plan order by system, date, asset_id, component limit 3000"),
        "planJobs": count(db, "plan"),
        "budgets": records(db, "from plan_budgets limit 600"),
        "systems": records(db, f"select system, reason from systems limit {MOST_ROWS}"),
        "services": [service_chart(each) for each in sorted(services, key=_most_valuable_first)[:MOST_ROWS]],
        "serviceCount": len(services),
        "renewals": records(db, f"from ({QUERIES['renewals']}) limit {MOST_ROWS}"),
        "renewalYears": records(
            db,
            "select year, count(*) as assets, round(sum(cost)) as cost, "
            "count(*) filter (pays) as pay from renewals group by 1 order by 1",
        ),
        "renewalBudgets": records(db, "from renewal_budgets"),
        "safety": safety_items(db),
        "audit": audit_and_questions(db),
        "work": work_and_decisions(db),
        "ledger": ledger(db),
        "review": pm_review(db),
        "indicators": indicators(db),
        "cohorts": cohorts,
        "positions": position_columns(db, cohorts, most=MOST_POSITIONS, text_bytes=_TEXT_BYTES),
    }


def _most_valuable_first(service: ServiceAdvice) -> tuple[float, int]:
    return -np.nan_to_num(service.saving.mean), -int(service.terms.going.sum())


def draw(advised: AllCohorts) -> Drawn:
    """The charts of the cohorts that save most. They need no database, so they can be drawn while it is busy."""
    saving = {key: np.nansum(advised.advice[place].rows.saving_per_year) for key, place in advised.places.items()}
    by_saving = sorted(saving, key=lambda key: (-abs(saving[key]), key))
    drawn: Drawn = {}
    used = 0
    while used < _COHORT_BYTES and len(drawn) < len(by_saving):
        batch_size = _DRAWN_AT_ONCE
        if drawn:
            likely_to_fit = (_COHORT_BYTES - used) * len(drawn) // used + 1
            batch_size = min(likely_to_fit, _DRAWN_AT_ONCE)
        batch = by_saving[len(drawn) : len(drawn) + batch_size]
        places = [advised.places[key] for key in batch]
        items = [
            (advised.outlines[place], advised.fits.each[place], advised.inputs[place], advised.advice[place])
            for place in places
        ]
        charts = advised.workers.map(pictures, items, aside=True)
        drawn.update(zip(batch, charts, strict=True))
        estimates = sum(min(len(advised.advice[place].estimates), _MOST_ESTIMATES) for place in places)
        used += len(as_json(charts).encode()) + _ESTIMATE_BYTES * estimates
    return drawn


def _cohorts(db: duckdb.DuckDBPyConnection, drawn: Drawn) -> list[Json]:
    """By how much their cost changes. Each has its charts and statistics for as long as there is room."""
    cohorts = records(
        db,
        """select asset_class, component, min(unit) as unit, count(*) as positions, max(failures) as failures,
            round(sum(saving_per_year), 2) as saving, round(sum(cost_per_year), 2) as planned_cost,
            round(sum(current_cost_per_year), 2) as current_cost,
            case when avg((evidence = 'strong')::int) > 0.5 then 'strong' when bool_and(evidence = 'none') then 'none'
                else 'weak' end as evidence
        from recommendations group by all order by abs(saving) desc nulls last, asset_class, component""",
    )
    strategies = by_cohort(
        db,
        """select asset_class, component, list((strategy, rejected, n) order by n desc, strategy, rejected)
        from (
            select asset_class, component, strategy, count(*) as n,
                proposal_status is not distinct from 'rejected' as rejected
            from recommendations group by all
        )
        group by all""",
    )
    prices = by_cohort(db, _ALTERNATIVES)
    estimates = by_cohort(
        db,
        """select asset_class, component,
            list((model, parameter, estimate, low, high, selected) order by not selected, rowid)
        from models group by all""",
    )
    room = _COHORT_BYTES
    for cohort in cohorts:
        key = (cohort["asset_class"], cohort["component"])
        cohort["strategies"] = strategies[key]
        if room > 0 and key in drawn:
            cohort |= drawn[key]
            cohort |= {"prices": prices.get(key, []), "models": estimates.get(key, [])[:_MOST_ESTIMATES]}
            room -= len(as_json(cohort).encode())
    return cohorts
