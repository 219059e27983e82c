"""The curves and points that the report draws for one cohort."""

import numpy as np

from ...audit.cohort import Outline
from ...audit.inputs import DecisionInputs
from ...decision.advice import Advice
from ...fitting.condition.model import ProportionalHazardsFit
from ...fitting.fits import Fit, LifetimeFit
from ...fitting.inspection.model import InspectionFit
from ...fitting.wear.model import GammaProcessFit
from ...policies.case import Cases
from ...policies.rows import AdviceRows, with_services_counted
from ...site.outputs.advice import LimitByAge
from ...site.vocabulary import RENEWALS
from ...wording import sentence
from .condition_charts import control_chart, wear_chart
from .cost_chart import cost_chart
from .life_charts import candidate_models_chart, hazard_chart
from .plain import Json, number, numbers

_MARKS = (
    "interval_to_load",
    "window_start",
    "window_end",
    "current_interval",
    "cost_per_year",
    "current_cost_per_year",
)


def pictures(cohort: Outline, fit: Fit, inputs: DecisionInputs, advice: Advice) -> Json:
    """Costs are those of the position whose yearly cost is the median."""
    rows = with_services_counted(advice.rows)
    typical = advice.typical
    case = Cases.of(cohort, fit, inputs).at(typical)
    limits = [table for table in advice.tables if isinstance(table, LimitByAge)]
    on_services = float(np.nan_to_num(rows.cost_per_year[typical] - advice.rows.cost_per_year[typical]))
    with np.errstate(all="ignore"):
        charts = {
            "fit": hazard_chart(case),
            "cost": cost_chart(case, typical, on_services),
            "example": rows.asset_id[typical],
        }
        match fit:
            case ProportionalHazardsFit() if limits:
                charts["control"] = control_chart(cohort, fit.monitoring, rows, limits)
            case GammaProcessFit():
                charts["wear"] = wear_chart(fit.wear, rows)
            case LifetimeFit() if fit.candidates:
                charts["rivals"] = candidate_models_chart(fit)
    fit.forget()
    charts["checks"] = [(check.name, check.passed, sentence(check)) for check in fit.checks]
    charts["marks"] = _marks(fit, rows, typical)
    return charts


def _marks(fit: Fit, rows: AdviceRows, row: int) -> Json:
    """The figures of one position's advice that are marked on the cost curve."""
    values = [getattr(rows, name)[row] for name in _MARKS]
    marks = dict(zip(_MARKS, numbers(values, 6), strict=True))
    marks["inspects"] = int(rows.inspects[row])
    marks["renews"] = int(rows.action[row] in RENEWALS and not rows.inspects[row])
    if isinstance(fit, InspectionFit):
        marks["current_interval"] = number(fit.inspected.inspections.gap)
    return marks
