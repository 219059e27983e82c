"""The wearplan command. Each subcommand's module is imported only when it runs, so that --help is instant."""

import argparse
import atexit
import gc
import importlib
import io
import os
import sys
from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path
from typing import NoReturn, TextIO

from .. import logs
from ..errors import InputError, RunError, WearplanError
from ..nightly.processes import ONE_THREAD_EACH, keep_heap
from ..version import VERSION
from .console import progress, show_logged
from .run_document import RunDocument
from .stopping import until_stopped

_FEWER_COLLECTIONS = 50_000  # objects between them; at Python's 700 they take a fifth of the time to start
FIT_MODELS = (
    "weibull",
    "gamma",
    "lognormal",
    "power-law",
    "virtual-age",
    "gamma-poisson",
    "gamma-process",
    "phm",
    "markov",
    "early-failures",
    "random-mode",
    "failure-free",
    "smooth",
    "failure-modes",
    "step-change",
    "two-kinds",
    "idle-season",
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and give its exit status: 0 done, 1 failed, 2 bad input or usage."""
    for stream in (sys.stdout, sys.stderr):
        _make_any_text_printable(stream)
    for name, value in ONE_THREAD_EACH.items():
        os.environ.setdefault(name, value)
    keep_heap()
    gc.set_threshold(_FEWER_COLLECTIONS)
    atexit.register(gc.freeze)  # a last collection would take a fifth of a second, to no purpose

    words = list(sys.argv[1:] if arguments is None else arguments)
    document = RunDocument(sys.stdout, is_wanted=words[:1] == ["run"] and "--json" in words)
    try:
        options = _parser().parse_args(words)
    except _BadUsage as usage:
        document.failed(InputError(usage.message), 2)
        raise
    options.document = document
    return _carry_out(options, document)


def _carry_out(options: argparse.Namespace, document: RunDocument) -> int:
    is_serving = options.command == "schedule"  # being stopped is its usual end

    def command() -> int:
        with logs.listening(show_logged):
            return importlib.import_module(f"{__name__}.{options.command.replace('-', '_')}").main(options)

    def farewell() -> None:
        progress("Stopped." if is_serving else "Interrupted.")
        document.failed(RunError("Interrupted."), 1)

    try:
        return until_stopped(command, farewell, 0 if is_serving else 1)
    except (WearplanError, OSError) as error:
        status = 2 if isinstance(error, InputError) else 1
        progress(str(error))
        document.failed(error, status)
        return status
    except Exception as error:
        document.failed(RunError(f"A fault in Wearplan stopped the run ({error!r}). Please report it."), 1)
        raise


class _BadUsage(SystemExit):
    def __init__(self, message: str) -> None:
        super().__init__(2)
        self.message = message


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """As argparse's own, but the exit has the message too."""
        try:
            super().error(message)
        except SystemExit:
            raise _BadUsage(message) from None


def _make_any_text_printable(stream: TextIO) -> None:
    """Windows gives a pipe or a file its old code page, which lacks most alphabets. They get UTF-8, unless asked."""
    if isinstance(stream, io.TextIOWrapper):
        is_chosen = stream.isatty() or "PYTHONIOENCODING" in os.environ
        stream.reconfigure(encoding=stream.encoding if is_chosen else "utf-8", errors="backslashreplace")


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f'"{text}" is not a date. Write it as 2024-12-31.') from None


def _up_to(most: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not (text.isdecimal() and 1 <= int(text) <= most):
            raise argparse.ArgumentTypeError(f'"{text}" is not a whole number from 1 to {most:,}.')
        return int(text)

    return whole_number


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="wearplan", description="Maintenance advice from CMMS exports.")
    parser.add_argument("--version", action="version", version=f"wearplan {VERSION}", help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, site: bool = True) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if site:
            sub.add_argument("site", type=Path, metavar="SITE", help="the folder that holds wearplan.toml")
        return sub

    def as_of(sub: argparse.ArgumentParser) -> None:
        sub.add_argument("--as-of", type=_day, metavar="DATE", help="hide later records; they are complete to this day")

    def direct(sub: argparse.ArgumentParser) -> None:
        sub.add_argument("--direct", action="store_true", help="run the same stages with no Prefect server")

    def json(sub: argparse.ArgumentParser) -> None:
        sub.add_argument("--json", action="store_true", help="print one JSON object")

    demo = command("demo", "Write a simulated site and run it.", site=False)
    demo.add_argument(
        "site", type=Path, nargs="?", default=Path("demo-site"), metavar="SITE", help="default: demo-site"
    )
    direct(demo)

    init = command("init", "Draft wearplan.toml from the exports' own values, and check it.")
    init.add_argument("exports", type=Path, nargs="*", metavar="EXPORT", help="files or folders to copy into the inbox")

    as_of(check := command("check", "Read and validate everything, and change nothing."))

    label = command("label", "Write labels.csv: the descriptions that are most worth correcting by hand.")
    label.add_argument("--count", type=_up_to(100_000), default=300, metavar="N", help="how many; by default 300")

    run = command("run", "Run the nightly job.")
    as_of(run)
    direct(run)
    run.add_argument("--dask", metavar="ADDRESS", help="send batches of cohorts to this Dask scheduler")
    json(run)

    schedule = command("schedule", "Serve the nightly deployment until stopped.")
    schedule.add_argument("--cron", required=True, metavar="EXPR", help='when to run, such as "0 2 * * *"')
    schedule.add_argument("--timezone", required=True, metavar="TZ", help="such as Europe/Berlin")
    schedule.add_argument("--port", type=int, help="for Wearplan's own Prefect server; by default any free one")
    for sub in (run, schedule):
        sub.add_argument(
            "--fail-if-stale", action="store_true", help="count old records as a failure, after publishing"
        )

    for sub in (check, run, schedule):
        sub.add_argument(
            "--workers", type=_up_to(256), metavar="N", help="processes to fit and price in; by default one a core"
        )

    withdraw = command("withdraw", "Take a wrong export back out of the warehouse; with no FILE, list the exports.")
    withdraw.add_argument("file", nargs="?", metavar="FILE", help="its name, or its number in the list")
    withdraw.add_argument("--undo", action="store_true", help="put a withdrawn export back")

    explain = command("explain", "Show one asset's history, fit, strategies and decision.")
    explain.add_argument("asset", metavar="ASSET")
    as_of(explain)

    what_if = command("what-if", "Price the last run's fits under other settings, and change nothing.")
    what_if.add_argument(
        "--set",
        action="extend",
        nargs="+",
        default=[],
        metavar="KEY=VALUE",
        help="a cohort key, as in failure_cost=9000, or a dotted one of the site file, as in renewal.years=5",
    )
    what_if.add_argument("--asset-class", metavar="CLASS", help="only for this class")
    what_if.add_argument("--component", metavar="NAME", help="only for this component")
    what_if.add_argument("--interval", metavar="N", help="price this interval in place of the advice")
    json(what_if)

    backtest = command("backtest", "Fit on the past, and score against what happened next.")
    backtest.add_argument(
        "--cutoff", type=_day, required=True, metavar="DATE", help="the last day that the fit may see"
    )
    backtest.add_argument(
        "--days", type=int, help="how long to score; by default 365, 180, 90 or 30, as the records allow"
    )
    json(backtest)

    fit = command("fit", "Fit one model to a plain table.", site=False)
    fit.add_argument("model", choices=FIT_MODELS, metavar="MODEL", help=", ".join(FIT_MODELS))
    fit.add_argument("file", type=Path, metavar="FILE")
    fit.add_argument("--decimal", choices=(".", ","), help="the decimal mark, where the file leaves it in doubt")
    fit.add_argument(
        "--exact", metavar="STATES", help='markov: states entered at the time recorded, such as 4, or "none"'
    )
    fit.add_argument(
        "--allow", metavar="MOVES", help='markov: the only moves that may have a rate, such as "1>2,2>1,2>3"'
    )
    json(fit)

    solve = command("solve", "Solve one problem whose parameters are known.", site=False)
    solve.add_argument("problem", type=Path, metavar="PROBLEM.toml")
    json(solve)
    return parser
