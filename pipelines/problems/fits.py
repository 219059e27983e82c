"""The models of `wearplan fit`: the columns that each reads, and the keys that it prints."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import estimation
from pipelines.errors import InputError
from pipelines.problems.plain_table import read_table


class Model(NamedTuple):
    required: tuple[str, ...]
    optional: tuple[str, ...] | None  # None: every other column
    fit: Callable[[dict[str, Any]], dict[str, Any]]


def _keys(fit: object, *parameters: str, extra: tuple[str, ...] = ()) -> dict[str, Any]:
    names = (*parameters, *(f"{name}_se" for name in parameters), "log_likelihood", *extra)
    return {name: getattr(fit, name) for name in names}


def _life(estimator: Callable[..., object]) -> Callable[[dict[str, Any]], dict[str, Any]]:
    return lambda columns: _keys(estimator(**columns), "shape", "scale", extra=("failures",))


MODELS = {
    "weibull": Model(("time", "event"), ("entry", "count"), _life(estimation.fit_weibull)),
    "gamma": Model(("time", "event"), ("entry", "count"), _life(estimation.fit_gamma)),
    "lognormal": Model(("time", "event"), ("entry", "count"), _life(estimation.fit_lognormal)),
    "power-law": Model(("unit", "time", "event"), (), _life(estimation.fit_power_law)),
}


def fit_file(name: str, path: Path, decimal: str | None) -> dict[str, Any]:
    model = MODELS[name]
    table = read_table(path, model.required, model.optional, decimal)
    try:
        return {"model": name, **model.fit(table.columns)}
    except estimation.InvalidData as error:
        place = "" if error.row is None else f" line {table.lines[error.row]}"
        raise InputError(f"{path}{place}: {error.problem}") from error
    except estimation.NotIdentifiable as error:
        raise InputError(f"{path}: the data cannot identify a {name} model: {error}") from error
