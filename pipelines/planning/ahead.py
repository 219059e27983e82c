"""What one cohort's final advice means for the time ahead."""

from dataclasses import dataclass

from estimation.arrays import Floats
from pipelines.errors import Fault, guarded
from pipelines.models.model import Model
from pipelines.planning.forecast import cohort_forecast
from pipelines.planning.spares import Spares, spares
from pipelines.records.cohort import Cohort
from pipelines.strategies.recommendation import Recommendation


@dataclass(frozen=True)
class Ahead:
    spares: Spares | None
    forecast: Floats


def look_ahead(cohort: Cohort, model: Model, rows: Recommendation) -> Ahead | Fault:
    return guarded(cohort.name, lambda: Ahead(spares(cohort, model, rows), cohort_forecast(cohort, model, rows)))
