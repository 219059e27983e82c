"""What a night stores for `what-if` and `explain`, and how its fits are had back."""

from collections.abc import Iterator

import duckdb

from ..decision.services import is_restored
from ..decision.stored import StoredDecisions, StoredInputs, StoredRules
from ..errors import Fault
from ..fitting.services import ServiceFit
from ..fitting.stored import StoredCohortFit, StoredServiceFit, pack, unpack
from ..planning.shutdowns.members import rows_named
from ..site.settings import Settings
from ..warehouse import fits as stored_fits
from ..warehouse.fits import InputsRow
from ..workers import LazyList, LazyRef
from .stages import Planned, Records, Verdicts, with_cohorts


def inputs_to_store(planned: Planned, settings: Settings) -> Iterator[InputsRow]:
    records = planned.records
    for place, (cohort, inputs) in enumerate(zip(records.outlines, records.inputs, strict=True)):
        is_budgeted = cohort.beliefs.renewed_within_budget
        in_a_plan = is_budgeted or bool(inputs.group_prices) or any(rows_named(plan, cohort) for plan in settings.plan)
        stored = StoredInputs.of(cohort, inputs, records.cohorts[place] if is_budgeted else None)
        yield InputsRow(cohort.asset_class, cohort.component, "", in_a_plan, pack(stored))
    for fit in planned.service_fits:
        if isinstance(fit, ServiceFit):
            yield InputsRow(fit.records.asset_class, fit.records.component, fit.records.service, False, pack(fit))
    yield InputsRow("", "", "", False, pack(StoredDecisions.of(records.earlier)))
    if records.task_list:
        yield InputsRow("", "", "tasks", False, pack(records.task_list))
    yield InputsRow("", "", "rules", False, pack(StoredRules.of(settings)))


def recall(db: duckdb.DuckDBPyConnection, records: Records) -> Verdicts | None:
    """The last run's fits of these records, in place of `audit`, `fit` and `judge`; None unless it has them all."""
    wanted = [each.fingerprint for each in records.outlines] + [each.fingerprint for each in records.services]
    found = stored_fits.find(db, wanted)
    cohorts, fits, services = [], [], list[ServiceFit | Fault]()
    for cohort in records.cohorts:
        stored = unpack(found.pop(cohort.fingerprint, b""), StoredCohortFit)
        if stored is None:
            return None
        cohorts.append(stored.audited.applied_to(cohort))
        fits.append(stored.fit)
    for service in records.services:
        of_service = unpack(found.pop(service.fingerprint, b""), StoredServiceFit)
        if of_service is None:
            return None
        services.append(ServiceFit(service, of_service.effect, of_service.progress))
    return Verdicts(
        records=with_cohorts(records, [(each.outline, LazyRef(each)) for each in cohorts]),
        fits=LazyList(map(LazyRef, fits)),
        restored=[is_restored(fit) for fit in fits],
        systems=[],
        service_fits=services,
        to_store=[],
        choices=[],
        tables=[],
    )
