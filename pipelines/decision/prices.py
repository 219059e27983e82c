"""strategy_prices, on the same basis as recommendations.csv."""

from collections.abc import Iterator

import numpy as np

from estimation.arrays import or_else

from ..audit.cohort import Outline
from ..policies.rows import with_services_counted
from ..site.outputs.advice import StrategyPrice
from ..site.vocabulary import Strategy
from .advice import Advice


def strategy_prices(cohort: Outline, advice: Advice) -> Iterator[StrategyPrice]:
    """Each position's chosen row is what is planned there, at its published cost. The others are the alternatives."""
    rows = advice.rows
    cost = with_services_counted(rows).cost_per_year
    on_services = or_else(rows.service_spend) - or_else(rows.service_saving)
    strategy = np.where(rows.at_todays_cost, Strategy.KEEP_PRACTICE.value, rows.strategy)
    is_listed = np.zeros(cohort.size, bool)

    for priced in advice.prices:
        is_planned = priced.chosen & (priced.rows.strategy == strategy) & ~rows.at_own_interval
        is_listed |= is_planned
        # Today's practice is priced only where it is planned; current_cost_per_year has it everywhere.
        usable = priced.usable & (is_planned | (priced.rows.strategy != Strategy.KEEP_PRACTICE))
        yield StrategyPrice(
            asset_id=rows.asset_id,
            component=cohort.component,
            asset_class=cohort.asset_class,
            strategy=priced.rows.strategy,
            variant=priced.variant,
            pm_interval=np.where(is_planned, rows.pm_interval, priced.rows.pm_interval),
            inspection_interval=np.where(is_planned, rows.inspection_interval, priced.rows.inspection_interval),
            cost_per_year=np.where(is_planned, cost, priced.rows.cost_per_year + on_services),
            chosen=is_planned,
        )[usable]

    if (is_missing := ~is_listed & np.isfinite(cost)).any():
        yield StrategyPrice(
            asset_id=rows.asset_id,
            component=cohort.component,
            asset_class=cohort.asset_class,
            strategy=strategy,
            variant=np.where(rows.at_own_interval, "as signed", ""),
            pm_interval=np.where(rows.inspects, np.nan, rows.interval_to_load),
            inspection_interval=np.where(rows.inspects, rows.interval_to_load, np.nan),
            cost_per_year=cost,
            chosen=True,
        )[is_missing]
