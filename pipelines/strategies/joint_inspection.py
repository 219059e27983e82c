"""Refine inspection intervals by simulation: for paired components, and where finds are often only repaired.

It spans cohorts, so it runs after each has had its own advice.
"""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from estimation.arrays import Floats
from optimization import Hidden, Revealed, price_pair
from pipelines.analysis.case import NEAR, Advice, Case
from pipelines.analysis.columns import fill
from pipelines.analysis.inspected import Inspected, fit_inspected
from pipelines.analysis.wording import rounded, say
from pipelines.site.tables import fold
from pipelines.strategies.inspection import NAME, Tariff


def groups(advice: Sequence[Advice]) -> Iterator[list[int] | str]:
    """The places in `advice` of each pair (the hidden one first) and of each repaired cohort; or why a
    pair is not one.
    """
    cases = {i: item.case for i, item in enumerate(advice) if item.case}
    models = {i: case.study.model for i, case in cases.items() if isinstance(case.study.model, Inspected)}
    places = {(case.cohort.asset_class, fold(case.cohort.component)): i for i, case in cases.items()}
    alone = {i for i, model in models.items() if model.repair.new > 0}
    for i, case in cases.items():
        cohort = case.cohort
        if not (other := cohort.policy.paired_with) or fold(other) == fold(cohort.component):
            continue
        j = places.get((cohort.asset_class, fold(other)), -1)
        if i in models and j in models and models[i].hidden > models[j].hidden and cohort.unit == cases[j].cohort.unit:
            alone -= {i, j}
            yield [i, j]
        else:
            yield f"{cohort.asset_class}: {cohort.component} needs hidden failures, and {other} defects"
    yield from ([i] for i in sorted(alone))


def refine(members: list[Advice]) -> list[Advice]:
    """One interval for all positions that are inspected, at the cohort's median costs, from today's ages."""
    cases = [member.case for member in members if member.case]
    models = [case.study.model for case in cases if isinstance(case.study.model, Inspected)]
    lead, chosen = cases[0], members[0].rows["strategy"] == NAME
    if len(cases) == 2:
        offset = int(lead.cohort.positions.position_id[0] - cases[1].cohort.positions.position_id[0])
        plain = models[0]
        models[0] = fit_inspected(lead.cohort, True, models[1].looks.stresses(offset))
        estimates = (*(row for row in members[0].estimates if row.model != plain.model), *models[0].estimates())
        members[0] = dataclasses.replace(members[0], estimates=estimates)
    prices = [_prices(case, model) for case, model in zip(cases, models, strict=True)]
    prices[0]["inspections"] = lead.costs.inspection  # one visit serves both
    costs = {name: cost for own in prices for name, cost in own.items()}
    policy = lead.cohort.policy
    if (
        not chosen.any()
        or policy.inspection_interval
        or not (np.isfinite(list(costs.values())).all() and costs["inspections"])
    ):
        return members
    guess, gap = float(np.median(members[0].rows["inspection_interval"][chosen])), lead.study.model.looks.gap  # type: ignore[attr-defined]
    lives = [float(model.life().age_at(1.0)) for model in models]
    horizon = policy.planning_horizon or min(4 * max(lives), 150 * guess)
    visits = np.unique(np.round(horizon / (guess * np.geomspace(0.3, 3, 13))).clip(1))
    intervals = np.append(horizon / visits, gap)
    hidden, revealed = (
        next((_part(model) for model in models if model.hidden == side), None) for side in (True, False)
    )
    found = price_pair(hidden, revealed, horizon, intervals, costs, 0.005)  # type: ignore[arg-type]
    down = found.counts["hidden_downtime"] / horizon
    caps = [
        cap
        for case in cases
        for cap in (case.cohort.policy.max_inspection_interval, case.cohort.policy.max_interval)
        if cap
    ]
    allowed = ((down <= 1 - (policy.required_availability or 0)) & (intervals <= min(caps, default=np.inf)))[:-1]
    if not allowed.any() or any(case.cohort.policy.max_failure_probability for case in cases):
        return members
    totals = np.where(allowed, found.total[:-1], np.inf)
    best, near = int(totals.argmin()), rounded(intervals[:-1][totals <= totals.min() * (1 + NEAR)], 3)
    last = lead.cohort.positions.last_interval[(lead.cohort.positions.last_strategy == NAME) & chosen]
    interval = (
        float(last[0]) if len(last) and near.min() <= last[0] <= near.max() else float(rounded(intervals, 3)[best])
    )
    together = (
        f", together with the {cases[-1].cohort.component}" * (len(cases) - 1),
        f", together with the {lead.cohort.component}",
    )
    for member, case, model, own, partner in zip(members, cases, models, prices, together, strict=False):
        rate, use = sum(cost * found.counts[name] for name, cost in own.items()) / horizon, case.cohort.yearly_use
        with np.errstate(divide="ignore", invalid="ignore"):
            days = np.floor(np.maximum(interval - model.unseen, 0) / case.cohort.positions.daily_use)
        mended = (
            found.counts[f"{'hidden' if model.hidden else 'failure'}_repairs"]
            + found.counts[f"{'hidden' if model.hidden else 'failure'}_replacements"]
        )
        cleared = ("pm_interval", "pm_interval_low", "pm_interval_high", "saving_low", "saving_high")
        columns = dict.fromkeys(cleared, np.nan) | {
            "strategy": NAME,
            "inspection_interval": interval,
            "window_start": near.min(),
            "window_end": near.max(),
            "next_action": np.where(days == 0, "inspect now", "inspect"),
            "due_day": case.cohort.today + days,
            "cost_per_year": rate[best] * use,  # type: ignore[index]
            "current_cost_per_year": rate[-1] * use,  # type: ignore[index]
            "saving_per_year": (rate[-1] - rate[best]) * use,  # type: ignore[index]
            "planned_rate": (found.counts["defect_repairs"] + found.counts["defect_replacements"])[best]
            / horizon
            * (not model.hidden),
            "failure_rate": mended[best] / horizon,
            "reason": f"Inspect it every {say(interval)} {case.cohort.unit}{partner}: over the next {say(horizon)} "
            f"{case.cohort.unit} that costs least.",
            "notes": " ".join((*case.belief.caveats, *model.notes)),
        }
        fill(member.rows, chosen, columns | ({"availability": 1 - down[best]} if model.hidden else {}))
    return members


def _part(model: Inspected) -> Hidden | Revealed:
    fit, ages = model.fit, np.nan_to_num(model.age)
    if not model.hidden:
        return Revealed(fit.weibull("time_to_defect."), fit.weibull("delay."), model.repair, ages)
    return Hidden(
        fit.weibull(),
        model.repair,
        fit.values.get("defect_factor", 1) - 1,
        fit.values.get("failure_factor", 1) - 1,
        ages,
    )


def _prices(case: Case, model: Inspected) -> dict[str, float]:
    """A repair costs what a replacement does, unless the site says less."""

    def usual(costs: Floats) -> float:
        return float(np.median(costs[np.isfinite(costs)])) if np.isfinite(costs).any() else np.nan

    tariff, policy = Tariff.of(case, model.hidden), case.cohort.policy
    found, failure = usual(tariff.found), usual(tariff.failure)
    if model.hidden:
        extra = policy.opportunistic_inspection_cost
        prices = {"hidden_replacements": found, "hidden_repairs": policy.failure_repair_cost or found}
        return prices | {
            "hidden_downtime": usual(tariff.down),
            "opportunistic": case.costs.inspection if extra is None else extra,
        }
    prices = {"defect_replacements": found, "defect_repairs": policy.defect_repair_cost or found}
    return prices | {"failure_replacements": failure, "failure_repairs": policy.failure_repair_cost or failure}
