"""A run in a process of its own, with a fault just after a function returns: a kill, or a disk that takes no more."""

import contextlib
import importlib
import io
import multiprocessing
import os
import signal
import sys

from wearplan.cli import main


def run_with_fault(*arguments):
    """Its exit status and what it wrote to stderr. Each is forked from one that has done the slow imports."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["wearplan.cli.run", "wearplan.nightly.job"])
    received, sent = context.Pipe(duplex=False)
    (process := context.Process(target=_run, args=(sent, *map(str, arguments)))).start()
    sent.close()
    errors = ""
    with contextlib.suppress(EOFError):
        errors = received.recv()
    process.join()
    return process.exitcode, errors


def _run(pipe, site, as_of, fault, module, name):
    import resource

    owner = importlib.import_module(module)
    if name == "rename":  # between the two renames of a system that cannot swap folders in one step
        owner, importlib.import_module("wearplan.publish.swap")._stand_in = owner.Path, lambda *_: False
    real = getattr(owner, name)

    def faulty(*arguments, **options):
        result = real(*arguments, **options)
        if fault == "kill":
            os.kill(os.getpid(), signal.SIGKILL)
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
        return result

    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    setattr(owner, name, faulty)
    sys.stdout = sys.stderr = io.StringIO()
    try:
        status = main(["run", site, "--direct", "--as-of", as_of])
    except BaseException as error:
        status = 1
        print("Traceback", repr(error))
    pipe.send(sys.stderr.getvalue())
    sys.exit(status)
