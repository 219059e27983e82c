"""The curves and points that the report draws for one cohort."""

from typing import Any

import numpy as np

from estimation.arrays import Floats
from estimation.life.diagnostics import risk_table

from ...audit.cohort import DAYS_PER_YEAR, Outline
from ...audit.inputs import DecisionInputs
from ...decision.advice import Advice
from ...fitting.condition.model import Monitoring, ProportionalHazardsFit
from ...fitting.condition.visits import current_visit
from ...fitting.fits import Fit, LifetimeFit, RepairFit
from ...fitting.inspection.model import InspectionFit
from ...fitting.lifetime import Family
from ...fitting.wear.model import GammaProcessFit, Wear
from ...policies.case import Case, Cases
from ...policies.inspection.tariff import Tariff
from ...policies.renewals import Renewals
from ...policies.rows import AdviceRows
from ...policies.services import ServiceAdvice
from ...rounding import rounded
from ...site.outputs.advice import LimitByAge
from ...site.vocabulary import Action
from ...wording import sentence

_MOST_POINTS = 300
_MOST_MODELS = 4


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


def pictures(cohort: Outline, fit: Fit, inputs: DecisionInputs, advice: Advice) -> dict[str, Any]:
    """Costs are those of the position whose yearly cost is the median."""
    rows, typical = advice.rows, advice.typical
    case = Cases.of(cohort, fit, inputs).at(typical)
    limits = [table for table in advice.tables if isinstance(table, LimitByAge)]
    with np.errstate(all="ignore"):
        found = {"fit": _fit(case), "cost": _cost(case, typical), "example": rows.asset_id[typical]}
        match fit:
            case ProportionalHazardsFit() if limits:
                found["control"] = _control(cohort, fit.monitoring, rows, limits)
            case GammaProcessFit():
                own_limits = rows.control_limit[rows.control_limit_on == fit.wear.measure]
                found["wear"] = _wear(fit.wear, own_limits[0] if len(own_limits) else np.nan)
            case LifetimeFit() if fit.candidates:
                found["rivals"] = _candidate_models(fit)
    fit.forget()
    found["checks"] = [(check.name, check.passed, sentence(check)) for check in fit.checks]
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
    if isinstance(fit, InspectionFit):
        found["marks"]["current_interval"] = numbers(fit.inspected.inspections.gap)
    return found


def _fit(case: Case) -> dict[str, Any] | None:
    """Cumulative hazards, from which the page makes survival, expected failures and the probability plot."""
    fit, history = case.fit, case.history
    virtual = isinstance(fit, RepairFit) and fit.on_virtual_age
    fitted, oldest = (fit.process, history.lives.stop.max()) if virtual else (fit.lifetime, history.oldest)
    if fit.hidden:  # the days on which failures were found are not when they happened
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
        "informed": case.renewed_on_condition,
        **_series(ages=observed[0], seen=observed[1]),
        "oldest": numbers(oldest),
    }
    if (
        fit.lifetime and fit.lifetime.latent_class is not None
    ):  # no one curve fits all; the candidate models' chart shows them
        return None
    if fitted:
        end = oldest if history.repaired else float(np.clip(fitted.life.age_at(3.0), oldest, 2 * oldest))
        ages = end * np.linspace(0.1, 1, 28) ** 2
        low, high = np.quantile(fitted.draws.column().cumulative_hazard(ages), [0.05, 0.95], axis=0)
        found |= _series(x=ages, fitted=fitted.life.cumulative_hazard(ages), low=low, high=high)
    return found


def _candidate_models(fit: LifetimeFit) -> dict[str, Any]:
    """The failure rate by age, in which they differ most: as recorded, and under each with any weight."""
    lives, reach = fit.history.lives, fit.history.reach
    edges = np.linspace(0, reach, int(np.clip(fit.history.failures // 8, 4, 14)) + 1)
    watched = np.diff(np.clip(edges[:, None], lives.start, lives.stop) @ lives.weight)
    failed = np.histogram(lives.stop, edges, weights=lives.weight * lives.event)[0]
    ages, seen, each = np.linspace(0, reach, 31), watched > 0.01 * watched.max(), []
    for model in (model for model in fit.candidates[:_MOST_MODELS] if model.weight >= 0.02):
        # Where lives differ, it is the rate among all that were watched at each age, as the records' is.
        rows = np.flatnonzero(fit.history.ages.known)[:: len(lives.stop) // 200 + 1]
        if model.acceleration_factor is not None and np.ptp(model.acceleration_factor) > 0:
            own = fit.history.ages[rows]
            clipped = np.clip(ages[:, None], own.start, own.stop)
            rate = np.diff(
                model.life.cumulative_hazard(clipped / model.acceleration_factor[rows]).sum(axis=1)
            ) / np.diff(clipped.sum(axis=1))
        elif model.family in (Family.LATENT_CLASSES, Family.FRAILTY, Family.STEP_CHANGE):
            continue
        else:
            rate = np.diff(model.life.cumulative_hazard(ages)) / np.diff(ages)
        each.append((model.family.value, round(100 * model.weight), numbers(1000 * rate)))
    recorded = _series(ages=(edges[1:] + edges[:-1])[seen] / 2, seen=1000 * failed[seen] / watched[seen])
    return {"x": numbers((ages[1:] + ages[:-1]) / 2), "each": each} | recorded


def _cost(case: Case, row: int) -> dict[str, Any] | None:
    fit, costs = case.fit, case.costs
    if fit.lifetime is None:
        return None
    if isinstance(fit, InspectionFit):
        intervals = float(fit.lifetime.life.age_at(0.7)) * np.geomspace(0.005, 0.8, 50)
        cost_rates = Tariff.of(case).cost(fit.inspected.rates(intervals, costs.discount_rate))[row]
    else:
        renewals, life = Renewals(case), fit.lifetime.life_at(row)
        longest = max(float(life.age_at(2.5)), 1.2 * np.nan_to_num(case.practice.interval))
        if fit.history.repaired and costs.money.known[row]:
            best = float(renewals.optimum(life, costs.money.preventive[row], costs.money.failure[row]).interval)
            longest = max(longest, min(2.5 * best, 3 * fit.history.oldest))
        intervals = longest * np.linspace(0.15, 1, 50) ** 2
        cost_rates = renewals.rate_at(life, intervals, costs.money, row)
    yearly = cost_rates * costs.yearly_use[row]
    if not np.isfinite(yearly).any():
        return None
    return {"inspects": isinstance(fit, InspectionFit), "x": numbers(intervals), "y": numbers(yearly, 4)}


def _control(cohort: Outline, monitoring: Monitoring, rows: AdviceRows, plans: list[LimitByAge]) -> dict[str, Any]:
    risk, visit = monitoring.risk, current_visit(cohort, monitoring.lives, monitoring.visits)
    limits = max(plans, key=lambda table: len(str(table.assets)))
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
        "due": ((rows.action == Action.REPLACE) & (rows.due_date == cohort.today))[shown].tolist(),
        "of": int(np.sum(visit >= 0)),
    }


def _wear(wear: Wear, limit: float) -> dict[str, Any]:
    """The parts in service that are most worn, and a few earlier ones."""
    readings, present = wear.readings, wear.present[np.argsort(-np.nan_to_num(wear.worn), kind="stable")]
    present, earlier = present[np.isin(present, readings.cycle)], np.setdiff1d(readings.cycle, present)
    paths = []
    for cycle in (*earlier[-10:], *present[:20]):
        rows = np.flatnonzero(readings.cycle == cycle)
        rows = rows[np.unique(np.linspace(0, len(rows) - 1, 14).astype(int))]
        paths.append(
            [
                numbers(readings.age[rows]),
                numbers(wear.gauge.reading(readings.value[rows]), 4),
                bool(cycle in present),
            ]
        )
    levels = {"level": numbers(wear.gauge.reading(wear.level), 6), "limit": numbers(limit, 6)}
    return {"on": wear.measure, "paths": paths, "of": len(present) + len(earlier)} | levels


def service_picture(service: ServiceAdvice) -> dict[str, Any]:
    """Failures a year for one asset, by the days since its service: as recorded within each asset, and as fitted."""
    records, effect = service.fit.records, service.fit.effect
    found = {
        "asset_class": records.asset_class,
        "components": service.components,
        "service": records.service,
        "advice": service.verdict,
        "reason": sentence(service.reason),
        "evidence": service.evidence,
        "assets": int(service.terms.going.sum()),
        "current": numbers(service.terms.current),
        "interval": numbers(service.interval),
        "saving": numbers(service.saving.mean),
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
