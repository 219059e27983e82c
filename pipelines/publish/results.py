"""Put a run's fits and advice into the warehouse."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple
from datetime import date

import duckdb
import numpy as np
import pandas as pd

from ..audit.beliefs import EarlierChoices
from ..audit.cohort import Outline
from ..decision.advice import Advice
from ..decision.prices import strategy_prices
from ..decision.proposals.register import Weighed
from ..decision.proposals.terms import ProposalTerms
from ..policies.services import ServiceAdvice
from ..rounding import PUBLISHED_FIGURES, rounded
from ..site.outputs.advice import Parameter, Service
from ..site.outputs.audit import QuestionRow
from ..site.outputs.proposals import Proposal, SavingRow
from ..site.outputs.review import ReviewRow, TaskFinding
from ..site.rows import Day, Number, Rows, Sentence, Text
from ..site.settings import Settings
from ..sql import put, transaction
from ..version import VERSION
from ..warehouse import fits as stored_fits
from ..warehouse import run_sql
from ..warehouse.fits import FitRow, InputsRow
from ..warehouse.tasks.reading import has_tasks
from ..wording import recommendation_rows, sentence, sentences
from . import doubts
from .outputs import OUTPUTS

_HISTORIES = {
    "recommendation_history": "recommendations",
    "model_history": "models",
    "fit_history": "fit_choices",
    "row_count_history": "row_counts",
}
_KEEP_WHO_WAS_ASKED = """
    delete from question_history where (asset_class, component) in (select (asset_class, component) from questions);
    insert into question_history select asset_class, component, list(asset_id order by hash(asset_id), asset_id)[:25]
    from recommendations semi join questions using (asset_class, component) group by all"""
_KEEP_DAYS_OF_LISTS = """
    insert into task_list_days select distinct sha256, ? from loads anti join task_list_days using (sha256)
    where table_name = 'pm_tasks' and state = 'active'"""
_FIGURES = {"failure_probability": 15, "estimate": 7, "low": 7, "high": 7}  # near 1, a chance's last figures matter


def tabulate(
    db: duckdb.DuckDBPyConnection, cohorts: Sequence[Outline], advice: Sequence[Advice], more: Sequence[Rows]
) -> None:
    """Make a temp table for each output whose rows come from the stages."""
    pieces: dict[type[Rows], list[Rows]] = {output.row: [] for output in OUTPUTS} | {TaskFinding: []}
    for cohort, own in zip(cohorts, advice, strict=True):
        for rows in (
            recommendation_rows(cohort, own),
            _parameters(cohort, own),
            *strategy_prices(cohort, own),
            *own.tables,
        ):
            pieces[type(rows)].append(rows)
    for rows in more:
        pieces[type(rows)].append(rows)
    pieces[QuestionRow] += [asked.row() for asked in doubts.name_orders(db, cohorts, advice)]
    for output in OUTPUTS:
        if not output.from_sql:
            found = pieces[output.row]
            put(db, output.name, output.row.columns(), _frame(found) if found else [])
    put(db, "task_findings", TaskFinding.columns(), _frame(pieces[TaskFinding]) if pieces[TaskFinding] else [])
    run_sql(db, "recommendations")


def _parameters(cohort: Outline, advice: Advice) -> Parameter:
    model, parameter, estimate, low, high = np.array(advice.estimates, dtype=object).reshape(-1, 5).T
    return Parameter(
        asset_class=cohort.asset_class,
        component=cohort.component,
        model=model,
        parameter=parameter,
        estimate=estimate.astype(float),
        low=low.astype(float),
        high=high.astype(float),
        selected=np.array([name in advice.models_used for name in model], bool),
    )


def tabulate_choices(
    db: duckdb.DuckDBPyConnection, cohorts: Sequence[Outline], choices: Sequence[EarlierChoices]
) -> None:
    columns = {"asset_class": "varchar", "component": "varchar"}
    columns |= {"repair_lean": "double", "wore_out": "boolean", "had_season": "boolean"}
    rows = [(cohort.asset_class, cohort.component, *astuple(own)) for cohort, own in zip(cohorts, choices, strict=True)]
    put(db, "fit_choices", columns, rows)


def compare_with_last_run(db: duckdb.DuckDBPyConnection, settings: Settings) -> None:
    """Make `changes` and `changed_intervals`."""
    run_sql(
        db,
        "changes",
        settings=settings.model_dump_json(exclude_unset=True),
        version=VERSION,
        horizon=settings.risk_horizon_days,
        has_cycles="standard_intervals" in settings.planning.model_fields_set,
    )


def tabulate_decisions(db: duckdb.DuckDBPyConnection, weighed: Sequence[Weighed]) -> None:
    """Make `decisions`."""
    columns = {"load_id": "integer", "line": "integer"}
    columns |= dict.fromkeys(("status", "detail", "asset_class", "component", "change"), "varchar")
    rows = []
    for each in weighed:
        terms = each.terms
        about = (terms.asset_class, terms.component, sentence(terms.change)) if terms else (None, None, None)
        rows.append((*each.line, each.status, each.detail and sentence(each.detail), *about))
    put(db, "weighed_decisions", columns, rows)
    run_sql(db, "decision_record")


def tabulate_review(db: duckdb.DuckDBPyConnection) -> None:
    """Make `pm_review`."""
    if has_tasks(db):
        run_sql(db, "pm_review")
    else:
        put(db, "pm_review", ReviewRow.columns(), [])


def record(
    db: duckdb.DuckDBPyConnection,
    settings: Settings,
    as_of: date,
    services: Sequence[ServiceAdvice],
    proposals: Sequence[ProposalTerms],
    fits: Sequence[FitRow],
    inputs: Iterable[InputsRow],
) -> int:
    """Keep the run in the history, and trials and proposals for good. It counts only once it is marked as published."""
    with transaction(db):
        run = db.sql("select coalesce(max(run_id), 0) + 1 from runs").fetchall()[0][0]
        facts = [run, as_of, VERSION, settings.model_dump_json(exclude_unset=True)]
        db.execute("insert into runs values (?, ?, now(), ?, ?, false)", facts)
        for history, table in _HISTORIES.items():
            db.execute(f"insert into {history} by name select {run} as run_id, * from {table}")
        db.execute(
            f"insert into work_history by name select {run} as run_id, "
            "* exclude (cost_of_delay, asset_class, note, task_id) from work_plan where crew is not null"
        )
        db.execute(_KEEP_DAYS_OF_LISTS, [as_of])
        db.execute(_KEEP_WHO_WAS_ASKED)
        _store(db, proposals)
        stored_fits.store(db, fits, inputs)
        for each in services:
            if (draw := each.draw) and (records := each.fit.records).draw is None:
                names = [
                    records.asset_class,
                    records.component,
                    records.service,
                    draw.asset_id.tolist(),
                    draw.stretched.tolist(),
                ]
                terms = [
                    as_of,
                    draw.usual_interval,
                    draw.interval,
                    draw.days,
                    None if np.isnan(draw.worst_cost) else draw.worst_cost,
                ]
                db.execute("insert into trial_draws select ?, ?, ?, unnest(?), unnest(?), ?, ?, ?, ?, ?", names + terms)
    return run


def _store(db: duckdb.DuckDBPyConnection, proposals: Sequence[ProposalTerms]) -> None:
    if not proposals:
        return
    frame = pd.DataFrame([_as_stored(terms) for terms in proposals])
    put(db, "new_proposals", {name: kind for name, kind, *_ in db.sql("describe proposal_history").fetchall()}, frame)
    db.execute(
        "delete from proposal_history where decision = '' and proposal_id in "
        "(select proposal_id from new_proposals where decision = ''); insert into proposal_history from new_proposals"
    )


def _as_stored(terms: ProposalTerms) -> dict[str, object]:
    words = {name: str(getattr(terms, name)) for name in ("kind", "direction", "evidence")}
    return vars(terms) | words | {"change": sentence(terms.change), "assets": terms.assets.tolist()}


def _frame(pieces: Sequence[Rows]) -> pd.DataFrame:
    """Of rows of one class. A column that was not given is left empty."""
    frame, sizes = {}, [len(rows) for rows in pieces]
    for name, column in pieces[0].types.items():
        given = [getattr(rows, name) if rows.has(name) else None for rows in pieces]
        if column is Sentence:
            given = [sentences(facts) for facts in given]
        held_as = Text if column.dtype is object else Number
        values = np.concatenate([held_as.whole(each, size) for each, size in zip(given, sizes, strict=True)])
        if column is Day:
            values = values.astype("datetime64[D]").astype("datetime64[s]")
        elif held_as is Number:
            values = _tidy(values, _figures(pieces[0], name) if column is Number else 15)
        frame[name] = pd.Series(values, dtype=values.dtype, copy=False)
    return pd.DataFrame(frame, copy=False)


def _figures(rows: Rows, name: str) -> int:
    """A sum over positions keeps all that they add up to."""
    is_a_sum = isinstance(rows, SavingRow | Proposal | Service) and "saving" in name
    return 10 if is_a_sum else _FIGURES.get(name, PUBLISHED_FIGURES)


def _tidy(values: np.ndarray, figures: int) -> np.ndarray:
    """Round off the noise of arithmetic. What is infinite does not exist, and is left empty."""
    return (
        np.where(
            np.isfinite(values) & (np.abs(values) < 1e15),
            rounded(np.round(values.clip(-1e15, 1e15), 12), figures),
            np.nan,
        )
        + 0.0
    )
