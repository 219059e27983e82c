"""Score the advice on services and renewals against the failures that came after the cutoff."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields

import numpy as np
import pandas as pd

from estimation.arrays import Floats
from estimation.repair.service import ServiceEffect

from ..audit.services import ServiceRecords
from ..policies.services import ServiceAdvice
from ..site.outputs.plans import Renewed
from ..site.rows import Rows


@dataclass(frozen=True, kw_only=True)
class _ServiceScore:
    """Of the failures in gaps that began after the cutoff, the late ones came after half a usual gap."""

    asset_class: str
    component: str
    service: str
    advice: str
    failures: int
    late_predicted: float
    late_if_flat: float
    late_observed: int


def score_services(advised: Sequence[ServiceAdvice], later: Sequence[ServiceRecords]) -> pd.DataFrame:
    later_records = {(records.asset_class, records.component, records.service): records for records in later}
    scores = []
    for service in advised:
        then = service.fit.records
        records = later_records.get((then.asset_class, then.component, then.service))
        if service.fit.effect is not None and records is not None:
            scores.append(_score_service(service, service.fit.effect, records))
    columns = [field.name for field in fields(_ServiceScore)]
    return pd.DataFrame([astuple(score) for score in scores], columns=columns)


def _score_service(service: ServiceAdvice, effect: ServiceEffect, later: ServiceRecords) -> _ServiceScore:
    gaps = later.services.gaps()
    gaps = gaps[gaps.start > service.fit.records.today]

    # Each gap has an early and a late part, between three edges that are days since its service.
    half_a_gap = np.floor(effect.gap / 2) + 0.5
    edges = np.minimum(np.array([[effect.washout], [half_a_gap], [effect.edges[-1]]]), gaps.length - 0.5)

    # Complex numbers sort by their real part first, so this finds a day among one asset's failures.
    by_asset_and_day = later.failures.asset + 1j * later.failures.day
    failures_before = np.searchsorted(by_asset_and_day, gaps.asset + 1j * (gaps.start + edges))
    early, late = np.diff(failures_before, axis=0)
    failures = early + late

    def late_failures_expected(cumulative: Floats) -> float:
        """Given each gap's failures in all, if they accumulate in proportion to those values at its edges."""
        in_early, in_late = np.diff(cumulative, axis=0)
        return failures @ (in_late / np.maximum(in_early + in_late, 1e-300))

    fitted = effect.failures_by(edges.ravel()).mean(axis=0).reshape(edges.shape)
    return _ServiceScore(
        asset_class=later.asset_class,
        component=later.component,
        service=later.service,
        advice=str(service.verdict),
        failures=failures.sum(),
        late_predicted=late_failures_expected(fitted),
        late_if_flat=late_failures_expected(edges),
        late_observed=late.sum(),
    )


def score_renewals(tables: Sequence[Rows], positions: pd.DataFrame) -> pd.DataFrame:
    """The failures, predicted and observed, of the assets that the plan would have renewed, by its year."""
    frames = [
        pd.DataFrame({"year": rows.year, "asset_id": rows.asset_id, "component": rows.component, "cost": rows.cost})
        for rows in tables
        if isinstance(rows, Renewed)
    ]
    columns = ["year", "assets", "cost", "predicted", "observed"]
    if not frames:
        return pd.DataFrame(columns=columns)
    renewed = pd.concat(frames).merge(positions).assign(assets=1)
    return renewed[columns].groupby("year", as_index=False).sum()
