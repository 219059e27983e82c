"""A service manager's SIGTERM stops a command just as Ctrl+C does: soon, and without a traceback.

Prefect puts in handlers of its own, and DuckDB turns what they raise into other errors. So the signal is heard through
the wakeup socket, whoever handles it. And a stop may take Prefect's server too, which its client then retries for
minutes. So the way out has a time limit; a run is safe to cut short at any point.
"""

import os
import signal
import socket
import threading
import time
from collections.abc import Callable

from ..nightly.processes import kill_own_children

_GRACE_SECONDS = 10


def until_stopped(command: Callable[[], int], farewell: Callable[[], None], status: int) -> int:
    """The command's exit status; or `status`, after calling `farewell` once, if a signal stops it."""
    if threading.current_thread() is not threading.main_thread():
        return command()
    asked = threading.Event()
    unsaid = threading.Lock()

    def leave() -> int:
        if unsaid.acquire(blocking=False):
            farewell()
        return status

    heard, bell = socket.socketpair()
    bell.setblocking(False)
    last_bell = signal.set_wakeup_fd(bell.fileno(), warn_on_full_buffer=False)
    last_handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    threading.Thread(target=_listen, args=(heard, asked, leave), daemon=True).start()
    try:
        return command()
    except BaseException as error:
        if isinstance(error, KeyboardInterrupt) or asked.wait(0.05):
            return leave()
        raise
    finally:
        signal.signal(signal.SIGTERM, last_handler)
        signal.set_wakeup_fd(last_bell)
        bell.close()


def _listen(heard: socket.socket, asked: threading.Event, leave: Callable[[], int]) -> None:
    with heard:
        while (number := heard.recv(1)) and number[0] not in (signal.SIGINT, signal.SIGTERM):
            pass
        if not number:
            return
        asked.set()
        time.sleep(_GRACE_SECONDS)
    kill_own_children()
    os._exit(leave())
