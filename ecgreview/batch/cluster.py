"""Run jobs on a Dask distributed cluster whose workers see the same files under the same paths."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from ..errors import EcgReviewError
from .job import Job, Outcome
from .processes import run_here

_SUBMITTED_AT_ONCE = 5000
_CONNECT_S = 10


def _absolute(job: Job) -> Job:
    """Workers have their own working folder. Electrodes that are no file name a built-in layout."""
    electrodes = job.electrodes.absolute() if job.electrodes and job.electrodes.exists() else job.electrodes
    return replace(job, source=job.source.absolute(), out=job.out.absolute(), electrodes=electrodes)


def run_on_cluster(jobs: Sequence[Job], address: str, say: Callable[[str], None]) -> Iterator[Outcome]:
    """Dask gives a lost worker's jobs to others. A job may run twice, as each file is renamed whole."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise EcgReviewError('--scheduler needs Dask: pip install "ecgreview[cluster]"') from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # it logs what is handled below
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise EcgReviewError(f"no Dask scheduler answers at {address} ({error})") from error

    with client:
        if not client.nthreads():
            say(f"Waiting for a worker to join {address}")
        waiting, submitted = iter(jobs), {}

        def submit(count: int) -> list[Any]:
            futures = {client.submit(run_here, _absolute(j), pure=False): j for j in islice(waiting, count)}
            submitted.update(futures)
            return list(futures)

        finishing = as_completed(submit(_SUBMITTED_AT_ONCE), loop=client.loop)
        for future in finishing:
            job = submitted.pop(future)
            try:
                outcome = replace(future.result(), source=job.source)
            except KilledWorker:
                outcome = job.failed("every worker that tried it died, as one does that runs out of memory")
            except Exception as error:
                if client.status != "running":
                    lost = f"the scheduler at {address} is lost: start it again, and add --resume"
                    raise EcgReviewError(lost) from error
                outcome = job.failed(f"the cluster could not run it ({type(error).__name__}: {error})")
            future.release()
            finishing.update(submit(1))
            yield outcome
