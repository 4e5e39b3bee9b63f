"""Run jobs in worker processes. One that dies costs its own recording and no other.

`ProcessPoolExecutor` fails every job when one worker dies, and cannot say which job was the cause.
"""

import multiprocessing
import signal
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any

from .job import Job, Outcome

Run = Callable[[Job], Outcome]


def run_here(job: Job) -> Outcome:
    """SciPy and the rest are imported by the workers alone, and so side by side."""
    from .recording import run_job

    return run_job(job)


def _serve(pipe: Any, run: Run) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C reaches all; the parent ends its workers
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # by an exception, which removes half-written files
    with suppress(EOFError, OSError):
        while True:
            pipe.send(run(pipe.recv()))


class _Worker:
    def __init__(self, run: Run) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs, run), daemon=True)
        self.process.start()
        theirs.close()

    def stop(self, at_once: bool) -> None:
        if at_once:
            self.process.terminate()
        self.pipe.close()


def run_in_processes(jobs: Sequence[Job], n_processes: int, run: Run = run_here) -> Iterator[Outcome]:
    """Yield each outcome as it arrives. Closing the iterator ends the workers."""
    waiting = deque(jobs)
    busy: dict[Any, tuple[_Worker, Job]] = {}
    workers: list[_Worker] = []

    def give_job(worker: _Worker | None) -> None:
        if worker is None:
            workers.append(worker := _Worker(run))
        busy[worker.pipe] = worker, waiting.popleft()
        with suppress(OSError):  # it has died, which the wait will show
            worker.pipe.send(busy[worker.pipe][1])

    try:
        for _ in range(min(n_processes, len(waiting))):
            give_job(None)
        while busy:
            for pipe in wait(list(busy)):
                worker, job = busy.pop(pipe)
                try:
                    outcome, alive = worker.pipe.recv(), True
                except (EOFError, OSError):
                    worker.process.join()
                    cause = f"the process that analysed it died (exit code {worker.process.exitcode})"
                    outcome, alive = job.failed(f"{cause}, as one does that runs out of memory"), False
                if waiting:
                    give_job(worker if alive else None)
                if not (alive and worker.pipe in busy):
                    worker.stop(at_once=False)
                yield outcome
    finally:
        for worker, _ in busy.values():
            worker.stop(at_once=True)
        for worker in workers:
            worker.process.join(5)
            worker.process.kill()
