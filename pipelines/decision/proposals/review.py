"""Tonight's open proposals, the accepted changes that are still pending, and their outcomes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
from scipy import special

from ...audit.days import date_of, day_number
from ...errors import Fault, guarded
from ...policies.recommendation import Recommendation
from ...policies.services import ServiceAdvice
from ...site.rows import Rows
from ..advice import Advice
from ..cases import Cases
from . import follow_up
from .changes import Change, cohort_changes, service_changes, with_pairs_joined
from .ledger import Ledger, Terms
from .register import Register, register
from .rows import Outcome, PendingInterval, Proposal
from .signed import Signed, Whereabouts

_FEW_LEFT = 0.25  # the share that may still be pending when a change is judged
_TELLING = 8.0  # how many times better one prediction must explain the failures


@dataclass(frozen=True)
class Reviewed:
    advice: list[Advice]
    tables: list[Rows]
    register: Register
    problems: list[str]


def review(cases: Cases, services: Sequence[ServiceAdvice], ledger: Ledger, as_of: date) -> Reviewed:
    outlines, advice, sound = cases.outlines, cases.advice, cases.places
    listed: list[list[Change] | Fault] = [
        guarded(outlines[i].name, list, cohort_changes(outlines[i], advice[i].rows)) for i in sound.values()
    ]
    listed += [guarded(each.fit.records.name, list, service_changes(each)) for each in services]
    changes = with_pairs_joined([change for each in listed if isinstance(each, list) for change in each], outlines)
    today, whereabouts = day_number(as_of), Whereabouts(outlines)
    found = register(changes, ledger, whereabouts, today)
    serviced = {
        (each.fit.records.asset_class, each.fit.records.component, each.fit.records.service): each for each in services
    }
    tables = list[Rows](_proposals(found.open))
    later: dict[tuple[str, str, str], list[Signed]] = defaultdict(list)
    for signed in reversed(found.accepted):
        terms, stretches = signed.terms, None
        end = next((each.terms.since for each in reversed(later[terms.subject]) if each.ends(signed)), None)
        if terms.service and (service := serviced.get(terms.subject)):
            stretches, live = follow_up.of_service(service.fit.records), service.fit.records.assets[service.terms.going]
            if end is None and terms.kind == "trial" and service.progress.status not in ("not_started", "running"):
                end = today
        elif not terms.service and (i := sound.get(terms.subject[:2])) is not None:
            stretches = follow_up.of_cohort(cases.cohorts[i], cases.model(i), terms.kind)
            live = outlines[i].positions.asset_id
        if stretches is None:  # nothing tonight can show it, so it waits
            seen = follow_up.Seen(np.zeros(len(terms.assets), bool), 0, 0, 0)
            live = terms.assets[whereabouts.in_service(terms)]
        else:
            seen = follow_up.seen_since(terms, stretches, today if end is None else end)
        tables += _followed(signed, seen, ~seen.shown & np.isin(terms.assets, live), end is not None or not len(live))
        later[terms.subject].append(signed)
    result = list(advice)
    for change, rejection in found.refused:
        if not change.terms.service:
            i = sound[change.terms.subject[:2]]
            result[i] = _noted(result[i], change.terms, rejection)
    return Reviewed(
        result, tables, found, [f"The proposals leave out {each.message}" for each in listed if isinstance(each, Fault)]
    )


def _day(signed: Signed) -> date:
    return date_of(signed.decision.day)


def _noted(advice: Advice, terms: Terms, rejection: Signed) -> Advice:
    note = f"This change was rejected on {_day(rejection)} ({rejection.terms.proposal_id}). "
    rows = advice.rows.where(
        np.isin(advice.rows.asset_id, terms.assets), Recommendation(notes=advice.rows.notes + note)
    )
    return replace(advice, rows=rows)


def _proposals(open_ones: Sequence[tuple[Change, Signed | None]]) -> Iterator[Proposal]:
    rows: list[dict[str, Any]] = []
    for change, rejection in open_ones:
        terms, quoted = change.terms, None
        if rejection:
            who, why = rejection.decision.decided_by, rejection.decision.reason
            quoted = f"Rejected on {_day(rejection)}{f' by {who}' if who else ''}" + (f': "{why}"' if why else ".")
        same = {name: getattr(terms, name) for name in Proposal.columns() if hasattr(terms, name)}
        rows.append(
            same
            | {
                "positions": len(terms.assets),
                "current_interval": terms.previous_interval,
                "saving_per_year": terms.saving,
                "saving_low": change.saving_range[0],
                "saving_high": change.saving_range[1],
                "reason": change.why + " Its case is clearly stronger than when it was rejected." * bool(rejection),
                "rejected_before": quoted,
            }
        )
    if rows:
        yield Proposal(**{name: np.array([row[name] for row in rows], object) for name in rows[0]})


def _followed(signed: Signed, seen: follow_up.Seen, waiting: np.ndarray, over: bool) -> Iterator[Rows]:
    terms, waiting = signed.terms, waiting & (not over)
    shared = {name: getattr(terms, name) for name in ("proposal_id", "asset_class", "component", "change")}
    yield PendingInterval(
        **shared,
        asset_id=terms.assets[waiting],
        kind=terms.kind,
        service=terms.service or None,
        interval=terms.intervals[waiting],
        unit=terms.unit,
        previous_interval=terms.previous_interval,
        accepted_on=terms.decided_on,
    )
    with_it, without = terms.failures_with * seen.years, terms.failures_without * seen.years
    unseen = f"The orders show it on {seen.shown.sum():,} of {len(waiting):,} positions, too few to judge it by."
    spent = seen.failures * terms.failure_cost + (seen.jobs and seen.jobs * terms.job_cost)
    yield Outcome(
        **shared,
        accepted_on=terms.decided_on,
        decided_by=signed.decision.decided_by,
        reason=signed.decision.reason,
        status="ended"
        if over
        else "in place"
        if not waiting.any()
        else "partly in place"
        if seen.shown.any()
        else "pending",
        positions=len(terms.assets),
        positions_pending=waiting.sum(),
        position_years=seen.years,
        failures=seen.failures,
        predicted_failures_with=with_it,
        predicted_failures_without=without,
        cost=spent + np.nan_to_num(terms.running_cost) * seen.years,
        predicted_cost_with=terms.cost_with * seen.years,
        predicted_cost_without=terms.cost_without * seen.years,
        verdict=_verdict(seen.failures, with_it, without)
        if waiting.mean() <= _FEW_LEFT and seen.shown.any()
        else unseen,
    )


def _verdict(failures: float, with_it: float, without: float) -> str:
    if not (with_it > 0 and without > 0):
        return "No failures were predicted to compare with."
    odds = failures * np.log(with_it / without) - with_it + without
    if failures > 0 and special.gammainc(failures, max(with_it, without)) < 0.02:
        return "There were more failures than either prediction: look into it."
    if abs(np.log(with_it / without)) < 0.1:
        return "Failures were not expected to change, and nothing shows that they have."
    if abs(odds) < np.log(_TELLING):
        return "It is too early to tell from the failures."
    return (
        "Failures are as predicted with the change."
        if odds > 0
        else "Failures are as they would be without the change."
    )
