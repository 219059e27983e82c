"""Score the advice on services and renewals against the failures that came after the cutoff."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..audit.services import ServiceRecords
from ..policies.services import ServiceAdvice
from ..site.outputs.plans import Renewed
from ..site.rows import Rows


def score_services(advised: Sequence[ServiceAdvice], later: Sequence[ServiceRecords]) -> pd.DataFrame:
    """Of the failures in gaps that began after the cutoff, those that came after half a usual gap."""
    rows, after = [], {(each.asset_class, each.component, each.service): each for each in later}
    for each in advised:
        before, effect = each.fit.records, each.fit.effect
        if effect is None or (records := after.get((before.asset_class, before.component, before.service))) is None:
            continue
        gaps, key = records.services.gaps(), records.failures.asset + 1j * records.failures.day
        gaps = gaps[gaps.start > before.today]
        cuts = np.minimum(
            np.array([[effect.washout], [np.floor(effect.gap / 2) + 0.5], [effect.edges[-1]]]), gaps.length - 0.5
        )
        counts = np.diff(np.searchsorted(key, gaps.asset + 1j * (gaps.start + cuts)), axis=0)
        fitted = np.diff(effect.failures_by(cuts.ravel()).mean(axis=0).reshape(cuts.shape), axis=0)
        late = (
            counts.sum(axis=0) @ (spans[1] / np.maximum(spans.sum(axis=0), 1e-300))
            for spans in (fitted, np.diff(cuts, axis=0))
        )
        rows.append(
            (
                before.asset_class,
                before.component,
                before.service,
                str(each.verdict),
                counts.sum(),
                *late,
                counts[1].sum(),
            )
        )
    columns = [
        "asset_class",
        "component",
        "service",
        "advice",
        "failures",
        "late_predicted",
        "late_if_flat",
        "late_observed",
    ]
    return pd.DataFrame(rows, columns=columns)


def score_renewals(tables: Sequence[Rows], positions: pd.DataFrame) -> pd.DataFrame:
    """The failures, predicted and observed, of the assets that the plan would have renewed, by its year."""
    frames = [
        pd.DataFrame({name: getattr(rows, name) for name in ("year", "asset_id", "component", "cost")})
        for rows in tables
        if isinstance(rows, Renewed)
    ]
    columns = ["year", "assets", "cost", "predicted", "observed"]
    if not frames:
        return pd.DataFrame(columns=columns)
    return pd.concat(frames).merge(positions).assign(assets=1)[columns].groupby("year", as_index=False).sum()
