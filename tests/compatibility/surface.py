"""Everything that a program may rely on, as found in whichever Wearplan is imported.

`python surface.py SITE SCRATCH` prints it as JSON. It imports nothing from the tests, so it runs in any release.
"""

import argparse
import ast
import contextlib
import csv
import dataclasses
import importlib
import inspect
import io
import json
import shutil
import sys
from pathlib import Path

import duckdb
import numpy as np
import openpyxl

import estimation
import optimization

_PACKAGE = "pipelines" if __name__ == "__main__" else "wearplan"  # a release's folder, or else what is installed
package = importlib.import_module(_PACKAGE)
cli = importlib.import_module(f"{_PACKAGE}.cli")
Settings = importlib.import_module(f"{_PACKAGE}.site.settings").Settings

AS_OF = "2024-12-31"
_CALLED_BY_USERS = ("wearplan.advise", "wearplan.Site")  # its other classes are only given back or raised
_CURVE = "{ shape = 2, scale = 100 }"
_PROBLEMS = {
    "periodic_overhaul": "shape = 2\nscale = 100\npreventive_cost = 1\nfailure_cost = 5",
    "failure_finding": f"life = {_CURVE}\ninspection_cost = 1\navailability = 0.9",
    "delay_time": f"time_to_defect = {_CURVE}\ndelay = {_CURVE}\n"
    "inspection_cost = 1\ndefect_cost = 5\nfailure_cost = 90",
}


def command(*arguments):
    """The exit status, and what was printed."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(io.StringIO()):
        try:
            status = cli.main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
    return status, printed.getvalue()


def _arguments(function):
    """Each as kind, name and any default."""
    return [
        f"{p.kind.name.lower()} {p.name}" + ("" if p.default is p.empty else f" = {p.default!r}")
        for p in inspect.signature(function).parameters.values()
    ]


def _python():
    calls, attributes = {}, {}
    for prefix, module in {"estimation": estimation, "optimization": optimization, "wearplan": package}.items():
        for name in getattr(module, "__all__", ()):  # `wearplan` has public names from 0.3.0
            thing, name = getattr(module, name), f"{prefix}.{name}"
            with contextlib.suppress(ValueError):  # an exception with no arguments of its own
                if module is not package or name in _CALLED_BY_USERS:
                    calls[name] = _arguments(thing)
            if inspect.isclass(thing):
                fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
                members = {key: value for key, value in inspect.getmembers(thing) if not key.startswith("_")}
                if module is package:  # the libraries' releases list their private fields too
                    fields = [field for field in fields if not field.startswith("_")]
                attributes[name] = sorted({*fields, *members} - set(dir(Exception)))
                calls |= {
                    f"{name}.{key}": _arguments(value)
                    for key, value in members.items()
                    if inspect.isfunction(value) or inspect.ismethod(value)
                }
    return calls, attributes


def _api(scratch):
    """What `_python` cannot see of the Python API and the run's JSON, as sets and as calls."""
    if not hasattr(package, "__all__"):
        return {}, {}
    sets = {"wearplan.__all__": sorted(package.__all__)}
    classes = {name: found for name in package.__all__ if inspect.isclass(found := getattr(package, name))}
    for name, each in classes.items():
        if issubclass(each, Exception):
            sets[f"bases of wearplan.{name}"] = sorted(base for base in classes if issubclass(each, classes[base]))

    site = scratch / "small"
    (site / "inbox").mkdir(parents=True)
    (site / "wearplan.toml").touch()
    (site / "inbox" / "work_orders.csv").write_text("asset_id,date,work_type\nA,2024-01-15,failure\n")
    for name, table in package.Site(site).run(AS_OF).tables.items():
        sets[f"wearplan.Result.{name}"] = sorted(f"{column} {kind}" for column, kind in table.dtypes.items())

    (site / "inbox" / "work_orders_cut.zip").write_bytes(b"PK\3\4")  # so that every list has an entry
    for case, folder in (("run", site), ("a failed run", scratch / "nowhere")):
        keys = _json_keys(json.loads(command("run", folder, "--direct", "--json")[1]))
        sets[f"JSON of {case}"] = sorted(key for key in keys if not key.startswith("strategies."))
    return sets, {"wearplan.flows.nightly": _flow_arguments()}


def _flow_arguments():
    """From its source, since importing Prefect would set up logging for this whole process."""
    source = Path(package.__file__).with_name("flows").joinpath("flow.py").read_text("utf-8")
    (flow,) = (node for node in ast.parse(source).body if getattr(node, "name", "") == "nightly")
    defaults = [f" = {ast.unparse(default)}" for default in flow.args.defaults]
    defaults = [""] * (len(flow.args.args) - len(defaults)) + defaults
    return [f"positional_or_keyword {p.arg}{default}" for p, default in zip(flow.args.args, defaults, strict=True)]


def _commands():
    (commands,) = (action for action in cli._parser()._actions if isinstance(action, argparse._SubParsersAction))
    words, positional, required = {"": sorted(cli._parser()._option_string_actions)}, {}, {}
    for name, parser in commands.choices.items():
        actions = parser._actions
        words[name] = sorted(
            [f"{flag}{'' if action.nargs == 0 else ' VALUE'}" for action in actions for flag in action.option_strings]
            + [f"{action.dest} {choice}" for action in actions for choice in action.choices or ()]
        )
        positional[name] = [action.metavar for action in actions if not action.option_strings]
        required[f"wearplan {name}"] = sorted(action.dest for action in actions if action.required)
    return words, positional, required


def _site_keys():
    """Every key by its path, with each word that it may be set to; and the keys that each section must have."""
    schema, keys, required = Settings.model_json_schema(), set(), {}

    def walk(node, path):
        node = schema["$defs"][node["$ref"].rpartition("/")[2]] if "$ref" in node else node
        keys.update(f"{path} = {word}" for word in node.get("enum", ()))
        if "properties" in node:
            required[f"wearplan.toml{path}"] = sorted(node.get("required", ()))
        for name, child in node.get("properties", {}).items():
            keys.add(f"{path}.{name}")
            walk(child, f"{path}.{name}")
        inner = (node.get(part) for part in ("items", "additionalProperties", "propertyNames"))
        for child in (*node.get("anyOf", ()), *inner):
            if isinstance(child, dict):
                walk(child, path)

    walk(schema, "")
    return sorted(key.lstrip(".") for key in keys), required


def _json_keys(value, path=""):
    if isinstance(value, dict):
        return {key for name, item in value.items() for key in (f"{path}{name}", *_json_keys(item, f"{path}{name}."))}
    return {key for item in value for key in _json_keys(item, path)} if isinstance(value, list) else set()


def _plain_tables():
    rng = np.random.default_rng(0)
    unit, step = np.repeat(np.arange(20), 5), np.tile(np.arange(1, 6), 20)
    time, sums = 100 * rng.weibull(2, 100), rng.gamma(2, size=(20, 5)).cumsum(axis=1).ravel()
    lives = {"time": time, "event": np.ones(100, int), "entry": time / 9, "count": step}
    return dict.fromkeys(("weibull", "gamma", "lognormal"), lives) | {
        "power-law": {"unit": unit, "time": sums, "event": 1 * (step < 5)},
        "virtual-age": {"unit": unit, "time": sums, "kind": np.where(step < 5, "failure", "end")},
        "gamma-poisson": {"exposure": time, "failures": rng.poisson(rng.gamma(2, size=100) * time / 20)},
        "gamma-process": {"unit": unit, "time": step, "value": sums},
        "phm": {"unit": np.arange(100), "start": 0 * time, "stop": time, "event": 1 * (step < 5), "load": sums},
        "markov": {"unit": unit, "time": step, "state": 1 + np.minimum(sums // 4, 2).astype(int)},
    }


def _answers(site, scratch):
    calls = {"backtest": ("backtest", site, "--cutoff", "2023-12-31")}
    for model, columns in _plain_tables().items():
        with (path := scratch / f"{model}.csv").open("w", newline="") as file:
            csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])
        calls[f"fit {model}"] = ("fit", model, path)
    for name, text in _PROBLEMS.items():
        (path := scratch / f"{name}.toml").write_text(f'problem = "{name}"\n{text}\n')
        calls[f"solve {name}"] = ("solve", path)
    for path in sorted((Path(estimation.__file__).parent.parent / "data" / "problems").glob("*.toml")):
        calls[f"solve {path.stem}"] = ("solve", path)
    return {name: sorted(_json_keys(json.loads(command(*call, "--json")[1]))) for name, call in calls.items()}


def _statuses(site, scratch):
    from filelock import FileLock

    def run(*flags):
        return command("run", site, "--direct", *flags)[0]

    found = {
        "a run": run("--as-of", AS_OF),
        "a check": command("check", site)[0],
        "--help": command("--help")[0],
        "an unknown flag": run("--no-such-flag"),
        "no site": command("run", scratch / "nowhere", "--direct")[0],
        "an unknown asset": command("explain", site, "no such asset")[0],
        "an unknown export": command("withdraw", site, "no such export")[0],
        "stale records": run(),
        "stale records with --fail-if-stale": run("--fail-if-stale"),
    }
    with FileLock(site / "state" / "run.lock"):
        found["a second run"] = run()
    (site / "inbox" / "work_orders_cut.zip").write_bytes(b"PK\3\4")
    return found | {"a refused file": run()}


def _outputs(site):
    files = sorted(path.relative_to(site).as_posix() for name in ("out", "backtest") for path in site.glob(f"{name}/*"))
    columns = {
        name: next(csv.reader((site / name).read_text("utf-8-sig").splitlines()))
        for name in files
        if name.endswith(".csv")
    }
    for sheet in openpyxl.load_workbook(site / "out" / "recommendations.xlsx"):
        columns[f"sheet {sheet.title}"] = list(next(sheet.values))
    with duckdb.connect(str(site / "out" / "wearplan.duckdb"), read_only=True) as db:
        for (table,) in db.sql("show tables").fetchall():
            columns[f"table {table}"] = [f"{name} {kind}" for name, kind, *_ in db.sql(f"describe {table}").fetchall()]
    return [name for name in files if "/." not in name], columns


def surface(frozen_site, scratch):
    """By what may happen to it later: sets may grow, lists may grow at the end, and requirements may only shrink."""
    site = shutil.copytree(frozen_site, scratch / "site")
    (site / "inbox").mkdir(exist_ok=True)
    (calls, attributes), (words, positional, needed), (keys, required) = _python(), _commands(), _site_keys()
    answers, statuses = _answers(site, scratch), _statuses(site, scratch)
    api_sets, api_calls = _api(scratch)
    files, columns = _outputs(site)
    return {
        "sets": {"site keys": keys, "output files": files}
        | attributes
        | api_sets
        | {f"wearplan {name}".strip(): flags for name, flags in words.items()}
        | {f"JSON of {name}": keys for name, keys in answers.items()}
        | {"exit statuses": [f"{status} for {case}" for case, status in statuses.items()]},
        "lists": columns | {f"wearplan {name}": names for name, names in positional.items()},
        "calls": calls | api_calls,
        "required": needed | required,
    }


def breaks(released, present):
    """What a program written against the `released` surface would no longer find."""
    found = []
    for kind, entries in released.items():
        for name, old in entries.items():
            if (new := present[kind].get(name)) is None:
                found.append(f"{name} is gone")
            elif kind == "sets":
                found += [f"{name}: {item} is gone" for item in old if item not in new]
            elif kind == "required":
                found += [f"{name}: {item} is now required" for item in new if item not in old]
            elif new[: len(old)] != old:
                found.append(f"{name} was {old}, and is {new}")
            elif kind == "calls":
                added = [item for item in new[len(old) :] if " = " not in item and not item.startswith("var_")]
                found += [f"{name}: {item} is new, and has no default" for item in added]
    return found


if __name__ == "__main__":
    print(json.dumps(surface(Path(sys.argv[1]), Path(sys.argv[2]))))
