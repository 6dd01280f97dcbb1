"""Running a reader's stage in a second thread. zlib and numpy release the GIL, so the two overlap."""

from __future__ import annotations

import queue
import threading
from collections.abc import Generator
from contextlib import closing
from typing import TypeVar

T = TypeVar("T")

_ITEMS_AHEAD = 2


def read_ahead(items: Generator[T, None, None]) -> Generator[T, None, None]:
    ready: queue.Queue[T | Exception | None] = queue.Queue(_ITEMS_AHEAD)
    abandoned = threading.Event()

    def produce() -> None:
        try:
            with closing(items):
                for item in items:
                    ready.put(item)
                    if abandoned.is_set():
                        return
            ready.put(None)
        except Exception as error:
            ready.put(error)

    threading.Thread(target=produce, name="sk6812check-read", daemon=True).start()
    try:
        while (item := ready.get()) is not None:
            if isinstance(item, Exception):
                raise item
            yield item
    finally:
        # With room in the queue the thread sees the flag and ends. Joining it could hang at exit.
        abandoned.set()
        while not ready.empty():
            ready.get_nowait()
