"""The models of `wearplan fit`: the columns that each reads, and the keys that it prints."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import estimation

from ..errors import InputError
from .plain_table import PlainTable, read_table


class Model(NamedTuple):
    required: tuple[str, ...]
    optional: tuple[str, ...] | None  # None: every other column
    fit: Callable[..., dict[str, Any]]
    flags: tuple[str, ...] = ()


def _keys(fit: object, *parameters: str, extra: tuple[str, ...] = ()) -> dict[str, Any]:
    names = (*parameters, *(f"{name}_se" for name in parameters), "log_likelihood", *extra)
    return {name: getattr(fit, name) for name in names}


def _life(estimator: Callable[..., object]) -> Callable[[dict[str, Any]], dict[str, Any]]:
    return lambda columns: _keys(estimator(**columns), "shape", "scale", extra=("failures",))


def _hazards(columns: dict[str, Any]) -> dict[str, Any]:
    _, start, stop, event = (columns.pop(name) for name in ("unit", "start", "stop", "event"))
    fit = estimation.fit_hazards(start, stop, event, columns)
    return _keys(fit, "shape", "scale", "coefficients", extra=("failures",)) | (
        {"reference": fit.reference} if fit.reference else {}
    )


def _markov(columns: dict[str, Any], exact: str | None = None, allow: str | None = None) -> dict[str, Any]:
    with contextlib.suppress(ValueError):  # numbered states are ordered as numbers
        numbers = columns["state"].astype(float)
        columns["state"] = numbers.astype(int) if np.all(np.isfinite(numbers) & (numbers % 1 == 0)) else numbers
    if exact is not None:
        columns["exact"] = [] if exact == "none" else [name.strip() for name in exact.split(",")]
    if allow is not None:
        columns["allowed"] = [tuple(name.strip() for name in move.split(">")) for move in allow.split(",")]
        if any(len(move) != 2 for move in columns["allowed"]):
            raise InputError(f'--allow is "{allow}". Write each move as FROM>TO, in quotes: "1>2,2>3"')
    return _keys(estimation.fit_markov(**columns), "generator", extra=("states", "exact"))


def _wear_keys(fit: estimation.WearFit) -> dict[str, Any]:
    names = ("shape_per_time", "rate", *fit.additions)
    values = {name: getattr(fit.process, name) for name in names}
    return values | {f"{name}_se": fit.standard_errors[name] for name in names} | {"log_likelihood": fit.log_likelihood}


def _gamma_process(columns: dict[str, Any]) -> dict[str, Any]:
    """The stationary fit, with a warning and a better fit if the data reject it."""
    fit = estimation.fit_gamma_process(**columns)
    best = estimation.fit_gamma_process(**columns, choose=True) if columns["time"].min() >= 0 else fit
    faults = {
        "power": f"the wear {'speeds up' if best.process.power > 1 else 'slows down'} with time",
        "spread": "the units wear at different rates",
    }
    found = " and ".join(text for name, text in faults.items() if name in best.additions)
    return _wear_keys(fit) | {
        "direction": "falling" if fit.falling else "rising",
        "increments": fit.increments,
        "increments_not_positive": fit.not_positive,
        "warning": f"A stationary process with one rate is a poor fit: {found}." if found else None,
        "better": _wear_keys(best) if found else None,
    }


def _rival(estimator: Callable[..., estimation.RivalFit], *more: str) -> Model:
    def keys(columns: dict[str, Any]) -> dict[str, Any]:
        fit = estimator(**columns)
        found = fit.parameters | {f"{name}_se": error for name, error in fit.standard_errors.items()}
        by_unit = {"long_lived": {str(unit): chance for unit, chance in fit.by_unit.items()}} if fit.by_unit else {}
        return found | {"log_likelihood": fit.log_likelihood, "failures": fit.failures} | by_unit

    return Model(("time", "event", *more), ("entry", "count"), keys)


def _modes(columns: dict[str, Any]) -> dict[str, Any]:
    fits = estimation.fit_failure_modes(**columns)
    each = {mode: _keys(fit, "shape", "scale", extra=("failures",)) for mode, fit in fits.items()}
    return {"modes": each, "log_likelihood": sum(fit.log_likelihood for fit in fits.values())}


MODELS = {
    "weibull": Model(("time", "event"), ("entry", "count"), _life(estimation.fit_weibull)),
    "gamma": Model(("time", "event"), ("entry", "count"), _life(estimation.fit_gamma)),
    "lognormal": Model(("time", "event"), ("entry", "count"), _life(estimation.fit_lognormal)),
    "power-law": Model(("unit", "time", "event"), (), _life(estimation.fit_power_law)),
    "virtual-age": Model(
        ("unit", "time", "kind"),
        (),
        lambda columns: _keys(estimation.fit_virtual_age(**columns), "shape", "scale", "factors"),
    ),
    "gamma-poisson": Model(
        ("exposure", "failures"),
        (),
        lambda columns: _keys(estimation.fit_gamma_poisson(**columns), "shape", "scale", "mean_rate"),
    ),
    "gamma-process": Model(("unit", "time", "value"), (), _gamma_process),
    "phm": Model(("unit", "start", "stop", "event"), None, _hazards),
    "markov": Model(("unit", "time", "state"), (), _markov, ("exact", "allow")),
    "early-failures": _rival(estimation.fit_early_failures),
    "random-mode": _rival(estimation.fit_random_mode),
    "failure-free": _rival(estimation.fit_failure_free),
    "smooth": _rival(estimation.fit_smooth_hazard),
    "failure-modes": Model(("time", "event", "mode"), ("entry", "count"), _modes),
    "step-change": _rival(estimation.fit_step_change, "fitted_on"),
    "two-kinds": _rival(estimation.fit_two_kinds, "unit"),
    "idle-season": _rival(estimation.fit_idle_season, "fitted_on"),
}


def fit_file(name: str, path: Path, decimal: str | None, flags: dict[str, Any]) -> dict[str, Any]:
    model = MODELS[name]
    if strays := sorted(flags.keys() - model.flags):
        raise InputError(f"--{strays[0].replace('_', '-')} does not apply to a {name} fit. Leave it out.")
    table = read_table(path, model.required, model.optional, decimal)
    try:
        return {"model": name, **model.fit(table.columns, **flags), **_columns_keys(table)}
    except estimation.InvalidData as error:
        place = "" if error.row is None else f" line {table.lines[error.row]}"
        raise InputError(f"{path}{place}: {error.problem}") from error
    except estimation.NotIdentifiable as error:
        ignored = f" Columns that were ignored: {', '.join(table.ignored)}." if table.ignored else ""
        raise InputError(f"{path}: the data cannot identify a {name} model: {error}{ignored}") from error


def _columns_keys(table: PlainTable) -> dict[str, Any]:
    """How the file's columns were taken, where that is not plain from their headers."""
    keys = {"count_column": table.count_header, "ignored_columns": table.ignored}
    return {key: value for key, value in keys.items() if value}
