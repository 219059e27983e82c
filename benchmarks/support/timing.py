"""What every benchmark shares: the clock and the way a result is printed."""

import contextlib
import subprocess
import time
from collections.abc import Callable

import psutil


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The least CPU time of several runs, after one to warm up."""
    work()
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def measured(process: subprocess.Popen[str]) -> tuple[float, float, str]:
    """The seconds that one just started takes, its peak gigabytes with those of its children, and what it prints."""
    start, peak = time.perf_counter(), 0
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            parent = psutil.Process(process.pid)
            peak = max(peak, sum(each.memory_info().rss for each in (parent, *parent.children(recursive=True))))
        time.sleep(0.1)
    return time.perf_counter() - start, peak / 2**30, process.communicate()[0]


def report(name: str, figure: str, target: str = "", met: bool | None = None) -> None:
    verdict = "" if met is None else "met" if met else "MISSED"
    print(f"{name:<58} {figure:<42} {target:<16} {verdict}".rstrip(), flush=True)


def compare(name: str, ours: Callable[[], object], peer: Callable[[], object], target: int | None = None) -> None:
    mine, theirs = seconds(ours, 20), seconds(peer)
    figure = f"{mine * 1e3:.2f} ms against {theirs * 1e3:.0f} ms: {theirs / mine:.0f} times"
    report(name, figure, f"{target} times" if target else "", theirs / mine >= target if target else None)
