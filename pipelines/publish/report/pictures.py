"""The curves and points that the report draws for one cohort."""

from typing import Any

import numpy as np

from estimation.arrays import Floats
from estimation.life.diagnostics import risk_table
from pipelines.analysis.case import Advice, Case
from pipelines.analysis.inspected import Inspected
from pipelines.analysis.monitoring import Monitoring
from pipelines.analysis.recurrence import VIRTUAL
from pipelines.analysis.visits import current_visit
from pipelines.analysis.wearing import Wearing
from pipelines.analysis.wording import rounded
from pipelines.strategies.inspection import Tariff

_MOST_POINTS = 300


def numbers(values: Any, figures: int = 3) -> Any:
    """Plain, short numbers for JSON, with null for any that is not finite."""
    short = rounded(np.asarray(values, dtype=float), figures)
    plain = [None if not abs(x) < np.inf else int(x) if x.is_integer() else x for x in short.ravel().tolist()]
    return plain if short.ndim else plain[0]


def pictures(advice: Advice) -> dict[str, Any]:
    """Costs are those of the position whose yearly cost is the median."""
    case, rows = advice.case, advice.rows
    assert case is not None
    model, typical = case.study.model, advice.typical
    with np.errstate(all="ignore"):
        found = {"fit": _fit(case), "cost": _cost(case, typical), "example": rows["asset_id"][typical]}
        if isinstance(model, Monitoring) and advice.tables.get("control_limits"):
            found["control"] = _control(case, model, advice)
        if isinstance(model, Wearing):
            found["wear"] = _wear(model, rows["control_limit"][typical] if "control_limit" in rows else np.nan)
    marks = (
        "pm_interval",
        "inspection_interval",
        "window_start",
        "window_end",
        "current_interval",
        "cost_per_year",
        "current_cost_per_year",
    )
    found["marks"] = {name: numbers(rows[name][typical], 4) for name in marks if name in rows}
    if isinstance(model, Inspected):
        found["marks"]["current_interval"] = numbers(model.looks.gap)
    return found


def _fit(case: Case) -> dict[str, Any] | None:
    """Cumulative hazards, from which the page makes survival, expected failures and the probability plot."""
    belief = case.belief
    virtual = belief.fitted is not None and belief.fitted.model == VIRTUAL
    fitted, oldest = (belief.process, belief.lives.stop.max()) if virtual else (belief.fitted, belief.oldest)
    if case.study.alone:  # the days on which failures were found are not when they happened
        observed = np.empty((2, 0))
    else:
        table = risk_table(belief.lives if virtual else belief.ages[belief.ages.known].lives())
        hazard = table.cumulative_hazard if belief.repaired else -np.log(table.survival.clip(1e-3))
        observed = np.array([table.age, hazard])[
            :, np.unique(np.round(np.linspace(0, 1, 50) ** 1.5 * (len(hazard) - 1)).astype(int))[: len(hazard)]
        ]
    if not observed.size and not fitted:
        return None
    found = {
        "repaired": belief.repaired,
        "virtual": virtual,
        "informed": case.renewed_on_condition,
        "ages": numbers(observed[0]),
        "seen": numbers(observed[1]),
        "oldest": numbers(oldest),
    }
    if fitted:
        end = oldest if belief.repaired else float(np.clip(fitted.life.age_at(3.0), oldest, 2 * oldest))
        ages = end * np.linspace(0.1, 1, 28) ** 2
        band = np.quantile(fitted.draws.column().cumulative_hazard(ages), [0.05, 0.95], axis=0)
        found |= {
            "x": numbers(ages),
            "fitted": numbers(fitted.life.cumulative_hazard(ages)),
            "low": numbers(band[0]),
            "high": numbers(band[1]),
        }
    return found


def _cost(case: Case, row: int) -> dict[str, Any] | None:
    fitted, model, money, use = case.belief.fitted, case.study.model, case.costs.money, case.cohort.yearly_use[row]
    if fitted is None:
        return None
    if isinstance(model, Inspected):
        intervals = float(fitted.life.age_at(0.7)) * np.geomspace(0.005, 0.8, 50)
        costs = Tariff.of(case, model.hidden).cost(model.rates(intervals, case.discount_rate))[row]
    else:
        life = fitted.life_at(row)
        reach = max(float(life.age_at(2.5)), 1.2 * np.nan_to_num(case.practice.interval))
        if case.belief.repaired and money.known[row]:
            best = float(case.optimum(life, money.preventive[row], money.failure[row]).interval)
            reach = max(reach, min(2.5 * best, 3 * case.belief.oldest))
        intervals = reach * np.linspace(0.15, 1, 50) ** 2
        costs = case.cycle(life, intervals).cost_rate(money.preventive[row], money.failure[row])
        costs = costs + case.wear_cost * case.mean_wear(intervals)
    if not np.isfinite(costs * use).any():
        return None
    return {"inspects": isinstance(model, Inspected), "x": numbers(intervals), "y": numbers(costs * use, 4)}


def _control(case: Case, monitoring: Monitoring, advice: Advice) -> dict[str, Any]:
    risk, visit = monitoring.risk, current_visit(case.cohort, monitoring.lives, monitoring.visits)
    limits = max(advice.tables["control_limits"], key=lambda table: len(table["assets"]))
    shown = np.flatnonzero(visit >= 0)
    shown = shown[np.argsort(-advice.rows["failure_probability"][shown], kind="stable")][:_MOST_POINTS]
    values: Floats = monitoring.visits.values[visit[shown]]
    single = len(risk.terms) == 1
    return {
        "on": risk.terms[0].name if single else "risk score",
        "above": not single or risk.terms[0].coefficient > 0,
        "plans": len(advice.tables["control_limits"]),
        "from": numbers(limits["age_from"]),
        "limit": numbers(limits["control_limit"], 6),
        "rule": limits["replace_when"].tolist(),
        "assets": case.cohort.positions.asset_id[shown].tolist(),
        "x": numbers(case.belief.age[shown]),
        "y": numbers(values[:, 0] if single else risk.of(values), 6),
        "due": [action == "replace now" for action in advice.rows["next_action"][shown]],
        "of": int(np.sum(visit >= 0)),
    }


def _wear(wearing: Wearing, limit: float) -> dict[str, Any]:
    """The parts in service that are most worn, and a few earlier ones."""
    readings, present = wearing.readings, wearing.present[np.argsort(-np.nan_to_num(wearing.worn), kind="stable")]
    present, earlier = present[np.isin(present, readings.cycle)], np.setdiff1d(readings.cycle, present)
    paths = []
    for cycle in (*earlier[-10:], *present[:20]):
        rows = np.flatnonzero(readings.cycle == cycle)
        rows = rows[np.unique(np.linspace(0, len(rows) - 1, 14).astype(int))]
        paths.append(
            [
                numbers(readings.age[rows]),
                numbers(wearing.gauge.reading(readings.value[rows]), 4),
                bool(cycle in present),
            ]
        )
    levels = {"level": numbers(wearing.gauge.reading(wearing.level), 6), "limit": numbers(limit, 6)}
    return {"on": wearing.measure, "paths": paths, "of": len(present) + len(earlier)} | levels
