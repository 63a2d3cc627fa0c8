"""Stopping on request, between one file, reply or station and the next."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_GLANCE_S = 0.05


class Stopped(BaseException):
    """Like KeyboardInterrupt it is no failure, so what handles failures lets it pass."""


class Stop:
    """A plain flag: a signal handler must not wait for the lock inside a threading.Event."""

    def __init__(self) -> None:
        self.requested = False

    def check(self) -> None:
        if self.requested:
            raise Stopped

    def sleep(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        self.check()
        while (left_s := deadline - time.monotonic()) > 0:
            time.sleep(min(left_s, _GLANCE_S))
            self.check()


@contextmanager
def stop_on_signals() -> Iterator[Stop]:
    """The first SIGTERM or Ctrl+C asks for a stop. A second ends the process at once."""
    stop = Stop()

    def request(*_: object) -> None:
        stop.requested = True
        for number in _SIGNALS:
            signal.signal(number, signal.SIG_DFL)

    previous = {number: signal.signal(number, request) for number in _SIGNALS}
    try:
        yield stop
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
