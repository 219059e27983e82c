"""The curves and points that the report draws for one cohort."""

from typing import Any

import numpy as np

from estimation.arrays import Floats
from estimation.life.diagnostics import risk_table

from ...audit.cohort import DAYS_PER_YEAR, Outline
from ...audit.costs import costs_of
from ...decision.advice import Advice
from ...fitting.condition.model import Monitoring
from ...fitting.condition.visits import current_visit
from ...fitting.inspection.model import Inspected
from ...fitting.model import Model
from ...fitting.repair.virtual_age import VIRTUAL
from ...fitting.wear.model import Wearing
from ...phrases import rounded
from ...policies.condition.plans import LimitByAge
from ...policies.inspection.intervals import Tariff
from ...policies.recommendation import Recommendation
from ...policies.renewals import Renewals
from ...policies.services import ServiceAdvice

_MOST_POINTS = 300
_MOST_RIVALS = 4


def numbers(values: Any, figures: int = 3) -> Any:
    """Plain, short numbers for JSON, with null for any that is not finite."""
    short = rounded(np.asarray(values, dtype=float), figures)
    plain = [None if not abs(x) < np.inf else int(x) if x.is_integer() else x for x in short.ravel().tolist()]
    return plain if short.ndim else plain[0]


def _series(**named: Floats) -> dict[str, Any]:
    """`numbers` of several that are equally long, in one pass."""
    plain = numbers(list(named.values()))
    size = len(plain) // len(named)
    return {name: plain[i * size : (i + 1) * size] for i, name in enumerate(named)}


def pictures(cohort: Outline, model: Model, advice: Advice) -> dict[str, Any]:
    """Costs are those of the position whose yearly cost is the median."""
    rows, detail, typical = advice.rows, model.detail, advice.typical
    limits = [table for table in advice.tables if isinstance(table, LimitByAge)]
    with np.errstate(all="ignore"):
        found = {"fit": _fit(model), "cost": _cost(cohort, model, typical), "example": rows.asset_id[typical]}
        if isinstance(detail, Monitoring) and limits:
            found["control"] = _control(cohort, detail, rows, limits)
        if isinstance(detail, Wearing):
            found["wear"] = _wear(
                detail, np.append(rows.control_limit[rows.control_limit_on == detail.measure], np.nan)[0]
            )
        if model.candidates:
            found["rivals"] = _rivals(model)
    model.forget()
    found["checks"] = [(check.name, check.passed, check.detail.rstrip(".") + ".") for check in model.checks]
    marks = (
        "pm_interval",
        "inspection_interval",
        "window_start",
        "window_end",
        "current_interval",
        "cost_per_year",
        "current_cost_per_year",
    )
    found["marks"] = dict(zip(marks, numbers([getattr(rows, name)[typical] for name in marks], 4), strict=True))
    if isinstance(detail, Inspected):
        found["marks"]["current_interval"] = numbers(detail.looks.gap)
    return found


def _fit(model: Model) -> dict[str, Any] | None:
    """Cumulative hazards, from which the page makes survival, expected failures and the probability plot."""
    history = model.history
    virtual = model.fitted is not None and model.fitted.name == VIRTUAL
    fitted, oldest = (model.process, history.lives.stop.max()) if virtual else (model.fitted, history.oldest)
    if model.hidden:  # the days on which failures were found are not when they happened
        observed = np.empty((2, 0))
    else:
        table = risk_table(history.lives if virtual else history.ages.dated())
        hazard = table.cumulative_hazard if history.repaired else -np.log(table.survival.clip(1e-3))
        observed = np.array([table.age, hazard])[
            :, np.unique(np.round(np.linspace(0, 1, 50) ** 1.5 * (len(hazard) - 1)).astype(int))[: len(hazard)]
        ]
    if not observed.size and not fitted:
        return None
    found = {
        "repaired": history.repaired,
        "virtual": virtual,
        "informed": model.renewed_on_condition,
        **_series(ages=observed[0], seen=observed[1]),
        "oldest": numbers(oldest),
    }
    if model.fitted and model.fitted.kind is not None:  # no one curve fits all; the rivals' chart shows them
        return None
    if fitted:
        end = oldest if history.repaired else float(np.clip(fitted.life.age_at(3.0), oldest, 2 * oldest))
        ages = end * np.linspace(0.1, 1, 28) ** 2
        low, high = np.quantile(fitted.draws.column().cumulative_hazard(ages), [0.05, 0.95], axis=0)
        found |= _series(x=ages, fitted=fitted.life.cumulative_hazard(ages), low=low, high=high)
    return found


def _rivals(model: Model) -> dict[str, Any]:
    """The failure rate by age, in which they differ most: as recorded, and under each with any weight."""
    lives, reach = model.history.lives, model.history.reach
    edges = np.linspace(0, reach, int(np.clip(model.history.failures // 8, 4, 14)) + 1)
    watched = np.diff(np.clip(edges[:, None], lives.start, lives.stop) @ lives.weight)
    failed = np.histogram(lives.stop, edges, weights=lives.weight * lives.event)[0]
    ages, seen, each = np.linspace(0, reach, 31), watched > 0.01 * watched.max(), []
    for rival in (rival for rival in model.candidates[:_MOST_RIVALS] if rival.weight >= 0.02):
        # Where lives differ, it is the rate among all that were watched at each age, as the records' is.
        rows = np.flatnonzero(model.history.ages.known)[:: len(lives.stop) // 200 + 1]
        if rival.acceleration_factor is not None and np.ptp(rival.acceleration_factor) > 0:
            own = model.history.ages[rows]
            clipped = np.clip(ages[:, None], own.start, own.stop)
            rate = np.diff(
                rival.life.cumulative_hazard(clipped / rival.acceleration_factor[rows]).sum(axis=1)
            ) / np.diff(clipped.sum(axis=1))
        elif rival.name in ("two-kinds", "spread", "step-change"):
            continue
        else:
            rate = np.diff(rival.life.cumulative_hazard(ages)) / np.diff(ages)
        each.append((rival.name, round(100 * rival.weight), numbers(1000 * rate)))
    recorded = _series(ages=(edges[1:] + edges[:-1])[seen] / 2, seen=1000 * failed[seen] / watched[seen])
    return {"x": numbers((ages[1:] + ages[:-1]) / 2), "each": each} | recorded


def _cost(cohort: Outline, model: Model, row: int) -> dict[str, Any] | None:
    renewals = Renewals(model, basis := costs_of(cohort))
    fitted, detail, money, use = model.fitted, model.detail, basis.money, cohort.yearly_use[row]
    if fitted is None:
        return None
    if isinstance(detail, Inspected):
        intervals = float(fitted.life.age_at(0.7)) * np.geomspace(0.005, 0.8, 50)
        costs = Tariff.of(cohort, basis, model.hidden).cost(detail.rates(intervals, basis.discount_rate))[row]
    else:
        life = fitted.life_at(row)
        reach = max(float(life.age_at(2.5)), 1.2 * np.nan_to_num(model.history.practice.interval))
        if model.history.repaired and money.known[row]:
            best = float(renewals.optimum(life, money.preventive[row], money.failure[row]).interval)
            reach = max(reach, min(2.5 * best, 3 * model.history.oldest))
        intervals = reach * np.linspace(0.15, 1, 50) ** 2
        costs = renewals.cycle(life, intervals).cost_rate(money.preventive[row], money.failure[row])
        costs = costs + basis.wear * model.mean_wear(intervals)
    if not np.isfinite(costs * use).any():
        return None
    return {"inspects": isinstance(detail, Inspected), "x": numbers(intervals), "y": numbers(costs * use, 4)}


def _control(cohort: Outline, monitoring: Monitoring, rows: Recommendation, plans: list[LimitByAge]) -> dict[str, Any]:
    risk, visit = monitoring.risk, current_visit(cohort, monitoring.lives, monitoring.visits)
    limits = max(plans, key=lambda table: len(table.assets))
    shown = np.flatnonzero(visit >= 0)
    shown = shown[np.argsort(-rows.failure_probability[shown], kind="stable")][:_MOST_POINTS]
    values: Floats = monitoring.visits.values[visit[shown]]
    single = len(risk.terms) == 1
    return {
        "on": risk.terms[0].name if single else "risk score",
        "above": not single or risk.terms[0].coefficient > 0,
        "plans": len(plans),
        "from": numbers(limits.age_from),
        "limit": numbers(limits.control_limit, 6),
        "rule": limits.replace_when.tolist(),
        "assets": cohort.positions.asset_id[shown].tolist(),
        "x": numbers(rows.age[shown]),
        "y": numbers(values[:, 0] if single else risk.of(values), 6),
        "due": [action == "replace now" for action in rows.next_action[shown]],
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


def service_picture(service: ServiceAdvice) -> dict[str, Any]:
    """Failures a year for one asset, by the days since its service: as recorded within each asset, and as fitted."""
    records, effect = service.fit.records, service.fit.effect
    found = {
        "asset_class": records.asset_class,
        "components": service.components,
        "service": records.service,
        "advice": service.advice,
        "reason": service.reason,
        "evidence": service.evidence,
        "assets": int(service.terms.going.sum()),
        "current": numbers(service.terms.current),
        "interval": numbers(service.interval),
        "saving": numbers(service.saving[1]),
    }
    if effect is None:
        return found
    seen = effect.expected > min(3, 0.1 * effect.expected.sum())
    days = np.linspace(0, max(effect.reach, service.interval, service.terms.current) * 1.1, 31)
    rates = DAYS_PER_YEAR * np.diff(effect.failures_by(days)) / np.diff(days)
    level = (
        DAYS_PER_YEAR
        * (np.diff(effect.failures_by(effect.edges)) / np.diff(effect.edges)).mean(axis=0)
        @ effect.expected
    )
    low, high = np.quantile(rates, [0.05, 0.95], axis=0)
    return found | {
        "washout": effect.washout,
        "curve": {
            "x": numbers((days[1:] + days[:-1]) / 2),
            "y": numbers(rates.mean(axis=0)),
            "low": numbers(low),
            "high": numbers(high),
        },
        "seen": {
            "x": numbers((effect.edges[1:] + effect.edges[:-1])[seen] / 2),
            "y": numbers(level / effect.expected.sum() * effect.failures[seen] / effect.expected[seen]),
        },
    }
