"""What spans cohorts: joint inspections, systems, shutdown plans, and the outlook under them.

One's trouble never stops another.
"""

from collections.abc import Callable, Sequence
from datetime import date

from pipelines.analysis.case import Advice
from pipelines.analysis.cohort import Cohort
from pipelines.analysis.columns import Table
from pipelines.analysis.fleet_tables import spares
from pipelines.analysis.forecast import cohort_forecast, site_forecast
from pipelines.analysis.systems import size_system
from pipelines.site.settings import Settings
from pipelines.strategies import joint_inspection, system_plan


def across_cohorts(
    settings: Settings, cohorts: Sequence[Cohort], advice: list[Advice], as_of: date, progress: Callable[[str], None]
) -> tuple[dict[str, list[Table]], list[str]]:
    """Amend `advice`. Gives rows for other tables, and what could not be done as asked."""
    tables, problems = {"systems": [size_system(system, cohorts) for system in settings.system]}, []
    for group in list(joint_inspection.groups(advice)):
        if isinstance(group, str):
            problems.append(group)
            continue
        try:
            for place, item in zip(group, joint_inspection.refine([advice[place] for place in group]), strict=True):
                advice[place] = item
        except Exception as error:
            problems.append(f"{cohorts[group[0]].asset_class}: each component is priced alone ({error})")
    for plan in settings.plan:
        progress(f"Planning shutdowns for {plan.name}")
        try:
            planned = system_plan.apply(plan, advice, as_of)
        except Exception as error:
            planned = system_plan.Planned(problems=[f"{plan.name}: {type(error).__name__}: {error}"])
        for name, rows in planned.tables.items():
            tables.setdefault(name, []).extend(rows)
        problems += planned.problems
    return tables, problems


def outlook(advice: Sequence[Advice], as_of: date) -> tuple[dict[str, list[Table]], list[str]]:
    """The rows of spares.csv and forecast.csv, under the advice as it finally stands."""
    stocks, forecasts, problems = [], [], []
    for case, rows in ((item.case, item.rows) for item in advice if item.case):
        try:
            stocks += spares(case, rows)
            forecasts.append(cohort_forecast(case, rows))
        except Exception as error:
            problems.append(
                f"{case.cohort.asset_class}, {case.cohort.component} could not be analysed for it ({error})"
            )
    return {"spares": stocks, "forecast": site_forecast(forecasts, as_of)}, problems
