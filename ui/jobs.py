"""The one job runner: all work that is not drawing runs here, off the GUI thread."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from ecgreview.errors import Cancelled
from ecgreview.progress import Progress

Result = TypeVar("Result")

# More threads would only take the interpreter from the GUI thread.
_QUIET_AT_ONCE = 2


@dataclass(eq=False)
class Job:
    key: str
    title: str
    work: Callable[[Progress], Any]
    done: Callable[[Any], object] | None
    failed: Callable[[Exception], object] | None
    dropped: Callable[[Any], object] | None
    urgent: bool
    essential: bool
    share: float = 0.0
    cancelled: bool = False
    result: Any = None
    error: Exception | None = None
    thread: threading.Thread | None = field(default=None, repr=False)


class JobRunner(QObject):
    """Of the jobs with one key only the latest counts: it cancels the others, whose results are dropped."""

    changed = Signal()
    """A job with a title was started or has ended."""
    failed = Signal(object)
    """The exception of a job that has no `failed` of its own."""
    _ended = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._waiting: dict[str, Job] = {}
        self._running: dict[str, Job] = {}
        self._finished: list[Job] = []
        self._hushed_until = 0.0
        self._later = QTimer(self, singleShot=True)
        self._later.timeout.connect(self._launch)
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def start(
        self,
        key: str,
        work: Callable[[Progress], Result],
        done: Callable[[Result], object] | None = None,
        *,
        title: str = "",
        failed: Callable[[Exception], object] | None = None,
        dropped: Callable[[Result], object] | None = None,
        urgent: bool = False,
        essential: bool = False,
    ) -> None:
        """Run `work(progress)` on a thread, then `done(result)` or `failed(error)` on the GUI thread.

        A job with a `title` shows in the status bar with its progress and a way to cancel. `dropped`
        releases a result that came too late. An `urgent` job waits for no other. An `essential` one, such
        as a save, is finished when the review closes, where any other is cancelled.
        """
        self.cancel(key)
        self._waiting[key] = Job(key, title, work, done, failed, dropped, urgent, essential)
        self._launch()
        if title:
            self.changed.emit()

    def cancel(self, key: str) -> None:
        jobs = [job for job in (self._waiting.pop(key, None), self._running.get(key)) if job]
        for job in jobs:
            job.cancelled = True
        if any(job.title for job in jobs):
            self.changed.emit()

    def is_active(self, key: str) -> bool:
        return key in self._waiting or (key in self._running and not self._running[key].cancelled)

    @property
    def idle(self) -> bool:
        return not (self._waiting or self._running)

    @property
    def titled(self) -> list[Job]:
        jobs = (*self._running.values(), *self._waiting.values())
        return [job for job in jobs if job.title and not job.cancelled]

    def hush(self, seconds: float) -> None:
        """Hold back all but urgent jobs for a moment, so that a redraw has the interpreter to itself."""
        self._hushed_until = time.monotonic() + seconds

    def wait(self, key: str, seconds: float) -> None:
        """Give a job a moment to end, and deliver its result at once if it does."""
        job = self._running.get(key)
        if job and job.thread:
            job.thread.join(seconds)
            if job in self._finished:
                self._finished.remove(job)
                self._conclude(job)

    def stop(self) -> None:
        """Return when no thread is left. Only essential jobs deliver their results."""
        self._hushed_until = 0.0
        while not self.idle:
            for key, job in (*self._running.items(), *self._waiting.items()):
                if not job.essential:
                    self.cancel(key)
            self._launch()
            for job in list(self._running.values()):
                assert job.thread
                job.thread.join()
            self._deliver()

    def _launch(self) -> None:
        pause_s = self._hushed_until - time.monotonic()
        for key, job in list(self._waiting.items()):
            if key in self._running:
                continue
            if not (job.title or job.urgent or job.essential):
                if pause_s > 0:
                    self._later.start(round(1000 * pause_s) + 1)
                    continue
                if sum(not (j.title or j.urgent) for j in self._running.values()) >= _QUIET_AT_ONCE:
                    continue
            self._running[key] = self._waiting.pop(key)
            job.thread = threading.Thread(target=self._run, args=(job,), name=f"job {key}")
            job.thread.start()

    def _run(self, job: Job) -> None:
        def progress(share: float) -> None:
            if not job.urgent and (pause_s := self._hushed_until - time.monotonic()) > 0:
                time.sleep(pause_s)
            if job.cancelled:
                raise Cancelled("cancelled")
            job.share = share

        try:
            job.result = job.work(progress)
        except Exception as error:
            job.error = error
        finally:
            self._finished.append(job)
            self._ended.emit()

    def _deliver(self) -> None:
        while self._finished:
            job = self._finished.pop(0)
            if self._finished:
                self._ended.emit()  # In case this job's handler raises.
            self._conclude(job)

    def _conclude(self, job: Job) -> None:
        assert job.thread
        job.thread.join()
        del self._running[job.key]
        try:
            if job.error is None:
                handler = job.dropped if job.cancelled else job.done
                if handler:
                    handler(job.result)
            elif not (job.cancelled or isinstance(job.error, Cancelled)):
                (job.failed or self.failed.emit)(job.error)
        finally:
            job.error = job.result = None
            self._launch()
            if job.title:
                self.changed.emit()
