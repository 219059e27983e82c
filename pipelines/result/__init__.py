"""What a run and a check give back."""

import os
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any, Self, overload

import pandas as pd

from ..errors import InputError, os_errors_named
from ..publish.summary import Summary
from ..what_if import WhatIf, what_if
from .published import Published, database_copy
from .summary import SummaryDict, summary_dict


class _Table:
    """The output whose file has the attribute's name."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, result: None, owner: type) -> Self: ...
    @overload
    def __get__(self, result: "Result", owner: type) -> pd.DataFrame: ...
    def __get__(self, result: "Result | None", owner: type) -> "Self | pd.DataFrame":
        return self if result is None else result.tables[self._name]


class Result:
    """One run's outputs. Each table is a DataFrame under its file's name, with that file's rows and columns.

    Printing it gives the lines with which `wearplan run` ends.
    """

    recommendations = _Table()
    work_plan = _Table()
    crews = _Table()
    proposals = _Table()
    pending_intervals = _Table()
    outcomes = _Table()
    changes = _Table()
    changed_intervals = _Table()
    models = _Table()
    data_issues = _Table()
    findings = _Table()
    checks = _Table()
    services = _Table()
    trials = _Table()
    renewals = _Table()
    renewal_budgets = _Table()
    strategy_prices = _Table()
    control_limits = _Table()
    condition_plans = _Table()
    bad_actors = _Table()
    spares = _Table()
    systems = _Table()
    plan = _Table()
    forecast = _Table()
    plan_budgets = _Table()
    descriptions = _Table()
    audit = _Table()
    doubted_orders = _Table()
    questions = _Table()
    savings = _Table()
    decisions = _Table()
    pm_review = _Table()
    kpis = _Table()

    def __init__(self, summary: Summary, published: Published) -> None:
        self._summary = summary
        self._published = published

    @property
    def as_of(self) -> date:
        """The day from which ages and due dates count."""
        return self._summary.as_of

    @property
    def summary(self) -> SummaryDict:
        """The run's counts, saving and issues, in JSON's own types, as `wearplan run --json` prints them."""
        return summary_dict(self._summary)

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        """Every table by its name."""
        return self._published.read().tables

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write the CSV files, the workbook, the database and the report as the run made them, and give the folder.

        It is created if need be. A file in the way that Wearplan did not write is renamed, as in `plan.kept.csv`.
        """
        with os_errors_named():
            self._published.read().write(Path(folder))
        return Path(folder)

    def what_if(
        self,
        settings: Mapping[str, Any] | None = None,
        *,
        asset_class: str | None = None,
        component: str | None = None,
        interval: float | str | None = None,
    ) -> WhatIf:
        """This run under other settings, or at an interval of your own. The arguments are those of `Site.what_if`."""
        with os_errors_named(), database_copy(self._published.read().compressed_files) as published:
            return what_if(published, settings, asset_class, component, interval)

    def __str__(self) -> str:
        summary = self._summary
        return "\n".join([summary.rows_line(), *summary.text_lines, *summary.issue_lines(5), *summary.advice_lines()])

    def __repr__(self) -> str:
        return f"<wearplan.Result: {self._summary.advice_lines()[0]}>"


class IncompleteRun(InputError):
    """The run published its advice, but had to refuse a file, or its records are stale. `result` has that advice."""

    def __init__(self, problem: str, result: Result) -> None:
        super().__init__(problem)
        self._result = result

    @property
    def result(self) -> Result:
        return self._result


class Check:
    """What a run would find. Printing it gives the lines of `wearplan check`."""

    def __init__(self, summary: Summary, data_issues: pd.DataFrame) -> None:
        self._summary = summary
        self._data_issues = data_issues

    @property
    def summary(self) -> SummaryDict:
        """As a result's, but with no five-year saving, since a check makes no forecast."""
        return summary_dict(self._summary)

    @property
    def data_issues(self) -> pd.DataFrame:
        return self._data_issues

    def __str__(self) -> str:
        return "\n".join(check_lines(self._summary, most_issues=50))

    def __repr__(self) -> str:
        return f"<wearplan.Check: {self._summary.rows_line()}>"


def check_lines(summary: Summary, most_issues: int) -> list[str]:
    return [
        f"Records from {summary.records_from} to {summary.as_of}.",
        summary.rows_line(),
        *summary.text_lines,
        *(summary.issue_lines(most_issues) or ["No issues in the rows read."]),
        f"A run would give {summary.advice_lines()[0]}",
    ]
