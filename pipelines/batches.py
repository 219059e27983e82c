"""Advise on cohorts, here or in batches elsewhere. A batch is opaque bytes, which Prefect need not look through."""

import pickle
import time
from collections.abc import Callable, Sequence
from importlib import metadata

from pipelines.analysis.belief import Belief
from pipelines.analysis.case import Advice
from pipelines.analysis.cohort import Cohort
from pipelines.analysis.decision import advise
from pipelines.errors import RunError

Work = tuple[Cohort, Belief | Exception]
Send = Callable[[list[bytes]], list[bytes]]
_MOST_BATCHES = 32  # each is a Prefect task, and those cost about 100 ms


def advise_all(work: Sequence[Work], send: Send | None, progress: Callable[[str], None]) -> list[Advice]:
    if send is None:
        advice, spoke = [], time.monotonic()
        for done, item in enumerate(work):
            advice.append(advise(*item))
            if time.monotonic() > spoke + 10:
                progress(f"  {done + 1:,} of {len(work):,} cohorts")
                spoke = time.monotonic()
        return advice
    count = min(len(work), _MOST_BATCHES)  # dealt like cards, since costly cohorts tend to be neighbours
    packed = [pickle.dumps((metadata.version("wearplan"), work[start::count])) for start in range(count)]
    results = [pickle.loads(result) for result in send(packed)]
    return [results[i % count][i // count] for i in range(len(work))]


def advise_packed(batch: bytes) -> bytes:
    version, work = pickle.loads(batch)
    if version != metadata.version("wearplan"):
        raise RunError(
            f"A Dask worker has Wearplan {metadata.version('wearplan')}, not {version}. Install the same on all."
        )
    return pickle.dumps([advise(*item) for item in work])
