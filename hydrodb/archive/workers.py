"""Sharing pure computation among processes."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ProcessPoolExecutor
from typing import TypeVar

_TaskT = TypeVar("_TaskT")
_ResultT = TypeVar("_ResultT")

# A process takes a second or two to start, which fewer tasks would not repay.
_TASKS_FOR_A_PROCESS = 20
_MOST_PROCESSES = 6  # one process writes for all of them, and cannot keep up with more
_QUEUED_FOR_A_PROCESS = 4


def worthwhile_processes(tasks: int, allowed: int) -> int:
    return max(1, min(allowed, tasks // _TASKS_FOR_A_PROCESS, _MOST_PROCESSES))


def map_in_order(
    function: Callable[[_TaskT], _ResultT], tasks: Iterable[_TaskT], processes: int
) -> Generator[_ResultT, None, None]:
    """Like `map`. Only a few tasks are drawn ahead, so memory does not grow with their number."""
    if processes <= 1:
        yield from map(function, tasks)
        return
    # Spawned, as on Windows: a forked child would share our database sockets.
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _follow_parent)
    queued: deque[Future[_ResultT]] = deque()
    try:
        for task in tasks:
            queued.append(pool.submit(function, task))
            if len(queued) >= _QUEUED_FOR_A_PROCESS * processes:
                yield queued.popleft().result()
        while queued:
            yield queued.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """The parent decides when to stop, and a killed parent leaves no worker behind."""
    for name in (signal.SIGINT, signal.SIGTERM):
        signal.signal(name, signal.SIG_IGN)

    def leave_with_it() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=leave_with_it, daemon=True).start()
