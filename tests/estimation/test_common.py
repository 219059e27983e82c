"""Checks that every public estimator and optimiser must pass. Each is registered in a `cases.py`."""

import dataclasses
import importlib
import inspect
import pickle
import pkgutil
import typing
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np
import pytest

import estimation
import optimization
from estimation import InvalidData, NotIdentifiable
from optimization import Maintained, OutOfReach, SeriesSystem
from tests.estimation.cases import ESTIMATORS
from tests.estimation.common import Arguments, Case, Units
from tests.optimization.cases import OPTIMISERS

CASES = {case.name: case for case in ESTIMATORS + OPTIMISERS}


def each_case(wanted: Callable[[Case], Any] = lambda case: True) -> pytest.MarkDecorator:
    chosen = [pytest.param(case, id=case.name) for case in CASES.values() if wanted(case)]
    return pytest.mark.parametrize("case", chosen)


@cache
def solved(name: str) -> tuple[Arguments, Any]:
    """The arguments as the call left them, and the result."""
    arguments = CASES[name].arguments(Units())
    return arguments, CASES[name].function(**arguments)


def parts(value: Any) -> Iterator[Any]:
    """The value, and everything inside it."""
    yield value
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = [getattr(value, field.name) for field in dataclasses.fields(value)]
    if isinstance(value, dict):
        value = list(value.items())
    if isinstance(value, list | tuple):
        for item in value:
            yield from parts(item)


def leaves(value: Any) -> list[Any]:
    return [part for part in parts(value) if isinstance(part, np.ndarray | np.generic | float | int | str)]


def assert_same_summary(case: Case, result: Any, units: Units) -> None:
    expected = case.summary(solved(case.name)[1], Units())
    for found, wanted in zip(case.summary(result, units), expected, strict=True):
        np.testing.assert_allclose(found, wanted, rtol=case.tolerance, atol=1e-9)


def row_count(case: Case) -> int:
    first = case.arguments(Units())[case.rows[0]]
    return len(first.components if isinstance(first, SeriesSystem) else first)


def with_rows(case: Case, rows: np.ndarray, names: tuple[str, ...]) -> Arguments:
    """The case's arguments, with only these rows of the named ones."""

    def taken(value: Any, axis: int) -> Any:
        if isinstance(value, dict):
            return {name: taken(column, axis) for name, column in value.items()}
        if isinstance(value, SeriesSystem):
            return dataclasses.replace(value, components=tuple(value.components[row] for row in rows))
        return np.take(value, rows, axis)

    arguments = case.arguments(Units())
    return arguments | {name: taken(arguments[name], -1 if name in case.rows_last else 0) for name in names}


def spoiled(value: Any, bad: float) -> Any:
    """With `bad` for its first number, or None if it is not made of numbers."""
    if isinstance(value, dict):
        name = next(iter(value))
        return value | {name: spoiled(value[name], bad)}
    if isinstance(value, int | float):
        return bad
    if isinstance(value, np.ndarray) and value.dtype.kind in "if":
        changed = value.astype(float)
        changed.flat[0] = bad
        return changed
    return None


def invalid_calls(case: Case) -> Iterator[tuple[str, Arguments]]:
    arguments = case.arguments(Units())
    for bad, allowed in ((np.nan, case.may_be_nan), (-1.0, case.may_be_negative)):
        for name, value in arguments.items():
            if name not in allowed + case.labels and spoiled(value, bad) is not None:
                yield f"{bad} in {name}", arguments | {name: spoiled(value, bad)}
    for name, values in case.invalid.items():
        for number, value in enumerate(values):
            yield f"invalid {name} number {number}", arguments | {name: value}
    if len(case.rows) > 1:
        for name in case.rows:
            yield f"{name} a row short", with_rows(case, np.arange(row_count(case) - 1), (name,))


def refusal(case: Case, arguments: Arguments) -> str:
    """Empty if the call is refused with one of the libraries' own errors. Otherwise, what happened."""
    try:
        case.function(**arguments)
    except (InvalidData, NotIdentifiable) as error:
        return "" if str(error).endswith(".") else f"no sentence: {error}"
    except Exception as error:
        return repr(error)
    return "accepted"


def test_every_public_name_is_registered() -> None:
    """A function must have a case. A class must be an error, or occur in some case's arguments or result."""
    covered = {case.function for case in CASES.values()}
    covered |= {type(part) for name in CASES for part in parts(solved(name))}
    covered |= {InvalidData, NotIdentifiable, OutOfReach, Maintained}  # the last is built by the case `maintained`
    public = {name: getattr(package, name) for package in (estimation, optimization) for name in package.__all__}
    assert [name for name, thing in public.items() if thing not in covered] == []


@each_case(lambda case: case.rows)
def test_row_order_does_not_matter(case: Case) -> None:
    order = np.roll(np.random.default_rng(0).permutation(row_count(case)), 1)
    assert not np.array_equal(order, np.sort(order))
    result = case.function(**with_rows(case, order, case.rows))
    assert_same_summary(case, result, Units())
    if case.by_row:
        expected = np.asarray(case.by_row(solved(case.name)[1]))[order]
        np.testing.assert_allclose(case.by_row(result), expected, rtol=case.tolerance)


@each_case(lambda case: not case.in_days)
def test_a_change_of_time_unit_scales_the_result(case: Case) -> None:
    units = Units(time=3600.0)
    assert_same_summary(case, case.function(**case.arguments(units)), units)


@each_case(lambda case: case.has_money)
def test_a_change_of_currency_scales_the_result(case: Case) -> None:
    units = Units(money=15_000.0)
    assert_same_summary(case, case.function(**case.arguments(units)), units)


@each_case()
def test_the_result_pickles(case: Case) -> None:
    _, result = solved(case.name)
    copy = pickle.loads(pickle.dumps(result))
    np.testing.assert_equal(leaves(copy), leaves(result))
    assert_same_summary(case, copy, Units())


@each_case()
def test_the_result_is_frozen(case: Case) -> None:
    _, result = solved(case.name)
    records = [part for part in parts(result) if dataclasses.is_dataclass(part) and not isinstance(part, type)]
    assert records
    for record in records:
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(record, dataclasses.fields(record)[0].name, None)


@each_case()
def test_the_input_is_neither_changed_nor_shared_with_the_result(case: Case) -> None:
    arguments, result = solved(case.name)
    np.testing.assert_equal(leaves(arguments), leaves(case.arguments(Units())))
    given = [part for part in parts(arguments) if isinstance(part, np.ndarray)]
    returned = [part for part in parts(result) if isinstance(part, np.ndarray)]
    assert not any(np.shares_memory(one, other) for one in given for other in returned)


@each_case(lambda case: case.rows)
def test_empty_input_is_refused_or_has_an_empty_answer(case: Case) -> None:
    no_rows = np.arange(0)
    if case.when_empty:
        assert case.when_empty(case.function(**with_rows(case, no_rows, case.rows)))
    else:
        with pytest.raises((InvalidData, NotIdentifiable), match=r"\w+ \w+.*\.$"):
            case.function(**with_rows(case, no_rows, case.rows))


@each_case()
def test_invalid_input_is_refused_clearly(case: Case) -> None:
    outcomes = {fault: refusal(case, arguments) for fault, arguments in invalid_calls(case)}
    assert outcomes
    assert {fault: outcome for fault, outcome in outcomes.items() if outcome} == {}


@each_case()
def test_stated_limits_hold(case: Case) -> None:
    arguments, result = solved(case.name)
    holds = [bool(np.all(limit)) for limit in case.limits(result, arguments)]
    assert holds and all(holds), holds


def test_errors_are_value_errors_that_pickle() -> None:
    """They may have to come back from a worker in another process."""
    _, plan = solved("optimal_shutdowns")
    for error in (InvalidData("time is -1.", row=3), NotIdentifiable("no failure."), OutOfReach("too dear.", plan)):
        copy = pickle.loads(pickle.dumps(error))
        assert (isinstance(copy, ValueError), type(copy), str(copy)) == (True, type(error), str(error))
        np.testing.assert_equal(leaves(vars(copy)), leaves(vars(error)))


def is_untyped(hint: Any) -> bool:
    """An array counts as typed, whatever its elements."""
    if "ndarray" in str(typing.get_origin(hint)).lower():
        return False
    return hint in (object, Any, dict, list, tuple) or any(map(is_untyped, typing.get_args(hint)))


def test_no_record_has_an_untyped_field() -> None:
    untyped = []
    for package in (estimation, optimization):
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if found.name == "estimation.text":  # it would take seconds to import scikit-learn
                continue
            for name, record in inspect.getmembers(importlib.import_module(found.name), inspect.isclass):
                if record.__module__ == found.name:
                    hints = typing.get_type_hints(record)
                    untyped += [f"{name}.{field}" for field, hint in hints.items() if is_untyped(hint)]
    assert untyped == []


def test_the_fields_words_give_what_the_released_names_hold() -> None:
    process = estimation.GammaProcess(0.2, 2.0, spread=0.3)
    rates = estimation.RateFit(2.0, 10.0, 0.1, alike=3.0, coefficients={}, coefficients_se={})
    calibration = solved("fit_calibration")[1]
    virtual_age = dataclasses.replace(solved("fit_virtual_age")[1], spread=0.5, spread_se=0.2)
    assert (process.frailty_cv, rates.frailty_shape, calibration.model_uncertainty) == (0.3, 3.0, 0.1)
    assert (virtual_age.frailty_cv, virtual_age.frailty_cv_se) == (0.5, 0.2)
    life = estimation.Weibull(2.0, 10.0)
    assert life.rescaled(3) == life.stretched(3) == estimation.Weibull(2.0, 30.0)
