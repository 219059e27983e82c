"""Cohorts, fits and advice from functions, with no run."""

import tempfile
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from tests.sites import END, SETTINGS
from wearplan.audit.auditing import audit
from wearplan.audit.cohort import Cohort
from wearplan.audit.inputs import DecisionInputs
from wearplan.audit.stated import Statements
from wearplan.decision.decide import decide
from wearplan.fitting.checks.verdict import judge
from wearplan.fitting.fits import Fit
from wearplan.nightly import batches
from wearplan.nightly.fitting import fit_cohorts
from wearplan.nightly.job import Job
from wearplan.policies.case import Cases
from wearplan.site import Site
from wearplan.workers import LazyList, LazyRef


class InThisProcess:
    def map(self, step, items, doing="", aside=False):
        return batches.run(step, items)


@dataclass(frozen=True)
class Subject:
    cohort: Cohort
    inputs: DecisionInputs

    @cached_property
    def audited(self):
        return audit(self.cohort)

    @cached_property
    def attempts(self):
        return fit_cohorts([self.audited.outline], LazyList([LazyRef(self.audited)]), InThisProcess(), {0})[0]

    @cached_property
    def fit(self):
        fit = judge(self.audited, self.attempts)
        assert isinstance(fit, Fit), fit
        return fit

    def cases(self, inputs=None, **settings):
        """With these site keys changed."""
        inputs = (inputs or self.stating(**settings)).with_order_costs(self.audited.audit.order_costs)
        return Cases.of(self.audited.outline, self.fit, inputs)

    def advice(self, **settings):
        return decide(self.cases(**settings))

    @cached_property
    def usual_advice(self):
        return self.advice()

    def stating(self, **settings):
        (stated,) = self.inputs.stated
        set_by = stated.set_by | dict.fromkeys(settings, "cohort")
        stated = replace(stated, settings=stated.settings.model_copy(update=settings), set_by=set_by)
        return replace(self.inputs, statements=Statements(groups=(stated,)))


def subjects(fleet, settings=SETTINGS):
    """By component."""
    with tempfile.TemporaryDirectory() as folder:
        fleet.write(Path(folder), settings)
        with Job(Site.open(Path(folder)), lambda _: None, workers=1, dry=True) as job:
            records = job.build_lives(job.load(), END)
            pairs = zip(records.cohorts, records.inputs, strict=True)
            return {cohort.component: Subject(cohort, inputs) for cohort, inputs in pairs}
