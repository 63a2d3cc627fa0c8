"""The peak memory of a process together with its workers."""

import threading
from contextlib import suppress
from typing import Self

import psutil

_INTERVAL_S = 0.1


class PeakMemory:
    """Samples the resident memory of a process, this one by default, and of its children."""

    def __init__(self, process_id: int | None = None) -> None:
        self.peak_bytes = 0
        self._process = psutil.Process(process_id)
        self._done = threading.Event()
        self._sampler = threading.Thread(target=self._sample)

    def __enter__(self) -> Self:
        self._sampler.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._sampler.join()

    def _sample(self) -> None:
        while not self._done.wait(_INTERVAL_S):
            with suppress(psutil.NoSuchProcess):
                family = [self._process, *self._process.children()]
                resident_bytes = sum(member.memory_info().rss for member in family)
                self.peak_bytes = max(self.peak_bytes, resident_bytes)
