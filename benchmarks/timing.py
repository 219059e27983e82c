"""What every benchmark shares: the clock and the way a result is printed."""

import time
from collections.abc import Callable


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The least CPU time of several runs, after one to warm up."""
    work()
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def report(name: str, figure: str, target: str = "", met: bool | None = None) -> None:
    verdict = "" if met is None else "met" if met else "MISSED"
    print(f"{name:<58} {figure:<42} {target:<16} {verdict}".rstrip(), flush=True)


def compare(name: str, ours: Callable[[], object], peer: Callable[[], object], target: int | None = None) -> None:
    mine, theirs = seconds(ours, 20), seconds(peer)
    figure = f"{mine * 1e3:.2f} ms against {theirs * 1e3:.0f} ms: {theirs / mine:.0f} times"
    report(name, figure, f"{target} times" if target else "", theirs / mine >= target if target else None)
