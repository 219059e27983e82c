"""One fit or one optimisation, outside any site. docs/fit-and-solve.md has the formats."""

import importlib
from pathlib import Path
from typing import Any

from estimation import InvalidData

from ..errors import InputError, suggestion
from ..site.toml_file import read_toml, validated

# Each problem's module and class: a Section with a `solve` method.
PROBLEMS = {
    "age_replacement": ("renewal", "AgeReplacement"),
    "periodic_overhaul": ("renewal", "PeriodicOverhaul"),
    "control_limit": ("condition", "ControlLimit"),
    "wear": ("wear", "Wear"),
    "series": ("systems", "Series"),
    "parallel": ("systems", "Parallel"),
    "spares": ("systems", "Spares"),
    "schedule": ("systems", "Schedule"),
    "hidden_failure": ("inspection", "HiddenFailure"),
    "failure_finding": ("inspection", "FailureFinding"),
    "delay_time": ("inspection", "DelayTime"),
}


def solve_file(path: Path) -> dict[str, Any]:
    data = read_toml(path)
    name = data.pop("problem", None)
    if not isinstance(name, str) or name not in PROBLEMS:
        fault = "problem is missing" if name is None else f'problem is "{name}"'
        raise InputError(f"{path}: {fault}. {suggestion(str(name or ''), PROBLEMS)}")
    module, kind = PROBLEMS[name]
    problem = validated(getattr(importlib.import_module(f"{__name__}.{module}"), kind), data, path)
    try:
        return {"problem": name, **problem.solve()}
    except InvalidData as error:
        raise InputError(f"{path}: {error.problem}") from error
