"""A worker process. It answers each batch that its standard input names, until that closes, as when the run dies."""

import contextlib
import gc
import importlib
import os
import pickle
import signal
import sys


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the run decides when to stop
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # so that nothing printed can be taken for an answer
    importlib.import_module(".stages", __package__)  # and so all that a step needs
    from .batches import run_packed
    from .processes import keep_heap

    keep_heap()
    gc.freeze()
    gc.set_threshold(*map(int, sys.argv[1:]))
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            pickle.dump(None, answers)
            answers.flush()
            path = pickle.load(sys.stdin.buffer)
            with path.open("r+b") as file:
                result = run_packed(*pickle.load(file))
                file.seek(0)
                pickle.dump(result, file, pickle.HIGHEST_PROTOCOL)
    os._exit(0)


if __name__ == "__main__":
    main()
