"""How a computation shows progress, stops, says what it did, and spreads over threads."""

from __future__ import annotations

import copy
import os
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from . import blas
from .arrays import keep_working_memory
from .errors import Cancelled
from .futures import Result, in_background, in_order, result_of

Shared = TypeVar("Shared")
Task = TypeVar("Task")


@dataclass(frozen=True)
class Note:
    """Something skipped, merged, regularised, approximated or chosen for the user."""

    text: str
    is_warning: bool = False


class Workers(Protocol):
    """Other machines that take tasks, such as a :class:`Cluster`."""

    def map(self, function: Any, shared: Any, tasks: Any, runtime: Runtime) -> Generator: ...


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Runtime:
    """Handed to every long computation. With no arguments it only collects ``notes``."""

    def __init__(
        self,
        *,
        threads: int | None = None,
        cluster: Workers | None = None,
        on_progress: Callable[[float], None] | None = None,
        on_note: Callable[[Note], None] | None = None,
        is_cancelled: Callable[[], bool] | None = None,
    ) -> None:
        self.threads = threads or available_cores()
        self.cluster = cluster
        self.notes: list[Note] = []
        self._on_progress = on_progress
        self._on_note = on_note
        self._is_cancelled = is_cancelled or (lambda: False)
        self._span = (0.0, 1.0)
        self._lock = threading.Lock()

    def check(self) -> None:
        """Raises :class:`Cancelled` once the user has asked to stop. Cheap: call it often."""
        if self._is_cancelled():
            raise Cancelled("The run was cancelled.")

    def progress(self, fraction: float) -> None:
        """Reports the share of this part that is done, and checks for a cancel."""
        self.check()
        if self._on_progress:
            start, end = self._span
            self._on_progress(start + (end - start) * min(fraction, 1.0))

    def part(self, start: float, end: float) -> Runtime:
        """The runtime for a step that fills ``start`` to ``end`` of this one's progress."""
        part = copy.copy(self)
        low, high = self._span
        part._span = (low + (high - low) * start, low + (high - low) * end)
        return part

    def quiet(self) -> Runtime:
        """The runtime for trial fits: it stops on a cancel, and keeps its notes to itself."""
        return Runtime(threads=self.threads, is_cancelled=self._is_cancelled)

    def serial(self) -> Runtime:
        """For tasks of tiny NumPy calls, where threads would only queue for the interpreter."""
        part = copy.copy(self)
        part.threads = 1
        return part

    def note(self, text: str) -> None:
        self._add(Note(text))

    def warn(self, text: str) -> None:
        self._add(Note(text, is_warning=True))

    def _add(self, note: Note) -> None:
        with self._lock:
            if note in self.notes:
                return
            self.notes.append(note)
        if self._on_note:
            self._on_note(note)

    def wait_for(self, function: Callable[[], Result]) -> Result:
        """For a call that cannot be interrupted, such as a sort: a cancel leaves it behind."""
        return result_of(in_background(function), self.check)

    @contextmanager
    def beside(self, function: Callable[[Runtime], Result]) -> Iterator[Callable[[], Result]]:
        """Computes something quietly while the block runs, and gives the call that waits for it.

        With one thread it is computed at that call. Leaving the block stops it.
        """
        if self.threads == 1:
            yield lambda: function(self.quiet())
            return
        abandoned = threading.Event()
        with blas.single_threaded():
            future = in_background(lambda: function(self._for_task(abandoned).quiet()))
            try:
                yield lambda: result_of(future, self.check)
            finally:
                abandoned.set()

    def map(
        self,
        function: Callable[[Shared, Task, Runtime], Result],
        shared: Shared,
        tasks: Iterable[Task],
        count: int | None = None,
        *,
        remote: bool = False,
    ) -> Generator[Result, None, None]:
        """Yields ``function(shared, task, runtime)`` for each task, in order.

        Tasks are drawn on the calling thread, only a few ahead of the results, so memory does
        not grow with their number. With ``count``, progress is reported. ``remote`` tasks go to
        the cluster if there is one, so all that they use must be defined in the engine.
        """
        keep_working_memory()
        if remote and self.cluster:
            results = self.cluster.map(function, shared, tasks, self)
        elif self.threads == 1:
            results = (function(shared, task, self._for_task()) for task in tasks)
        else:
            results = self._on_threads(function, shared, tasks)
        try:
            with blas.single_threaded():
                for done, result in enumerate(results, 1):
                    self.check()
                    if count:
                        self.progress(done / count)
                    yield result
        finally:
            results.close()

    def _for_task(self, abandoned: threading.Event | None = None) -> Runtime:
        runtime = copy.copy(self)
        runtime.threads, runtime.cluster, runtime._on_progress = 1, None, None
        if abandoned:
            runtime._is_cancelled = lambda: abandoned.is_set() or self._is_cancelled()
        return runtime

    def _on_threads(
        self,
        function: Callable[[Shared, Task, Runtime], Result],
        shared: Shared,
        tasks: Iterable[Task],
    ) -> Generator[Result, None, None]:
        abandoned = threading.Event()
        runtime = self._for_task(abandoned)
        executor = ThreadPoolExecutor(self.threads, thread_name_prefix="terrafit")
        try:
            futures = (executor.submit(function, shared, task, runtime) for task in tasks)
            yield from in_order(futures, 2 * self.threads, self.check)
        finally:
            abandoned.set()
            executor.shutdown(cancel_futures=True)
