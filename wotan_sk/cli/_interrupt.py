"""Ctrl-C that takes effect even while compiled code keeps Python from noticing it."""

import multiprocessing
import os
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

INTERRUPTED = 130
_GRACE = 1.0


@contextmanager
def prompt_interrupt() -> Iterator[None]:
    """End the process a second after Ctrl-C, unless it has ended by then.

    Python writes each signal's number to its wake-up socket at once, where a thread can see it.
    A hard exit loses nothing, since all results are written atomically.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    listener, alarm = socket.socketpair()
    alarm.setblocking(False)
    earlier = signal.set_wakeup_fd(alarm.fileno())
    threading.Thread(target=_watch, args=(listener,), daemon=True).start()
    try:
        yield
    finally:
        signal.set_wakeup_fd(earlier)
        alarm.close()


def _watch(listener: socket.socket) -> None:
    with listener:
        while number := listener.recv(1):
            if number[0] == signal.SIGINT:
                os.write(2, b"\nInterrupted.\n")
                time.sleep(_GRACE)
                for worker in multiprocessing.active_children():
                    worker.terminate()
                os._exit(INTERRUPTED)
