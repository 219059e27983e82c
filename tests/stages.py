"""A site whose nights run every stage, but in memory and with no file written. A test gets one by `in_memory`."""

import contextlib
import re
from datetime import date
from unittest import mock

import pandas as pd

from tests.sites import END, TestSite
from wearplan import warehouse
from wearplan.nightly import job
from wearplan.publish import database, report
from wearplan.publish.outputs import OUTPUTS
from wearplan.publish.tables import write_csv
from wearplan.site import Site
from wearplan.warehouse import upkeep

_OUTPUTS = {output.name: output for output in OUTPUTS}
_PUBLISHED = {output.name: output.query for output in OUTPUTS} | database.DERIVED


class SiteInMemory(TestSite):
    def __init__(self, root, resources: contextlib.ExitStack):
        super().__init__(root, None)
        self._warehouse = resources.enter_context(warehouse.connect(None))
        self._night = None

    def run(self, as_of=END):
        night = job.Job(Site.open(self.root), lambda _: None, workers=1)
        night.db = self._night = self._warehouse.cursor()  # with none of the last night's temporary tables
        upkeep.remember_loads(night.db)
        with night, mock.patch.object(job, "write_outputs"), mock.patch.object(report, "draw"):
            summary = night.run(as_of and date.fromisoformat(str(as_of)))
        assert summary.faults(fail_if_stale=False) == []
        assert not self.issues("cohort_failed") and not [each for each in self.issues("plan") if "be analysed" in each]
        return self.table("recommendations")

    def table(self, name):
        path = self.root / f"{name}.csv"
        write_csv(self._night, _OUTPUTS[name].query, path, _OUTPUTS[name].row.columns())
        return pd.read_csv(path, dtype={"asset_id": str, "value": str})

    def sql(self, query):
        named = [name for name in re.findall(r"(?:from|join) (\w+)", query) if name in _PUBLISHED]
        views = ", ".join(f"{name} as ({_PUBLISHED[name]})" for name in dict.fromkeys(named))
        return self._night.sql(f"with {views} {query}" if views else query).fetchall()
