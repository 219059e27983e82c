"""A cohort's rows of recommendations.csv, from its advice."""

from collections.abc import Sequence

import numpy as np

from estimation.arrays import Texts

from ..audit.cohort import Outline
from ..decision.advice import Advice
from ..decision.warnings import Caution
from ..facts import Fact, Facts, Note
from ..policies.rows import AdviceRows, with_services_counted
from ..site.outputs.advice import Recommendation
from ..site.vocabulary import Action
from .dispatch import Job, reason, sentence

_WORDED = ("reason", "extrapolated")
_AS_THEY_ARE = [name for name in Recommendation.types if name in AdviceRows.types and name not in _WORDED]


def recommendation_rows(cohort: Outline, advice: Advice) -> Recommendation:
    rows = with_services_counted(advice.rows)
    next_job = np.where(rows.due_date == cohort.today, rows.action + " now", rows.action)
    reasons, notes = _reasons(rows, cohort.unit), advice.notes
    if (is_undated := (rows.action == Action.SERVICE) & np.isnan(rows.due_date)).any():
        notes = (Note(Caution.SERVICE_HAS_NO_DATE, is_undated), *notes)
    if (is_at_stake := rows.safety.astype(bool)).any():
        notes = (Note(rows.safety, is_at_stake & ~rows.needs_redesign), *notes)
        for row in np.flatnonzero(rows.needs_redesign):
            meanwhile = f" Meanwhile: {reasons[row]}" if rows.action[row] != Action.NONE else ""
            reasons[row] = sentence(rows.safety[row]) + meanwhile
    return Recommendation(
        **{name: getattr(rows, name) for name in _AS_THEY_ARE},
        component=cohort.component,
        asset_class=cohort.asset_class,
        unit=cohort.unit,
        model=advice.model,
        failures=advice.failures,
        extrapolated=None if advice.fault else rows.extrapolated,
        next_action=np.where(rows.needs_redesign, Action.REDESIGN.value, next_job),
        reason=reasons,
        notes=_notes(notes, cohort.size),
    )


def sentences(facts: Facts | Fact | None) -> Texts | str | None:
    """Of a column. Rows that share a fact share its sentence, and an empty one is left empty."""
    if not isinstance(facts, np.ndarray):
        return None if facts is None else sentence(facts) or None
    each = facts.tolist()
    distinct = {id(fact): fact for fact in each}
    worded = {key: None if fact is None else sentence(fact) or None for key, fact in distinct.items()}
    return np.array([worded[id(fact)] for fact in each], object)


def _reasons(rows: AdviceRows, unit: str) -> Texts:
    worded: dict[tuple[int, float], str] = {}
    texts = []
    for fact, interval in zip(rows.reason.tolist(), np.nan_to_num(rows.interval_to_load).tolist(), strict=True):
        key = id(fact), interval
        if key not in worded:
            worded[key] = str(reason(fact, Job(interval or np.nan, unit)))
        texts.append(worded[key])
    return np.array(texts, object)


def _notes(notes: Sequence[Note], size: int) -> Texts:
    texts = np.full(size, "", object)
    for note in notes:
        positions = np.broadcast_to(note.where, size)
        texts[positions] += sentences(note.fact[positions] if isinstance(note.fact, np.ndarray) else note.fact)
        texts[positions] += " "
    return texts
