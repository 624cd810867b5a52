"""Tasks on a Dask cluster that is already running."""

import itertools
import logging
import uuid
import warnings
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError
from functools import partial
from importlib import metadata
from typing import Any

from sim.errors import InputError
from sim.study.pool import Failure, Task, Value, attempt

_CONNECT_S = 15

_log = logging.getLogger(__name__)


def connect(address: str) -> Any:
    """A client, once it is known that the workers can do our runs."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--cluster needs the cluster extra. In the aidos-sim folder, run: pip install '.[cluster]'"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--cluster {address}: {error}. Give the address that `dask scheduler` prints."
        ) from None
    if not client.nthreads():
        _log.info("Waiting for a worker. Start one with: dask worker %s --nthreads 1", address)
        client.wait_for_workers(1)
    ours = metadata.version("aidos-sim")
    for worker, theirs in client.run(metadata.version, "aidos-sim", on_error="return").items():
        if theirs != ours:
            client.close()
            raise InputError(
                f"The worker at {worker} needs aidos-sim {ours}, but has: {theirs}. Install it there."
            )
    return client


def run_on_cluster(
    client: Any, work: Callable[[Task], Value], tasks: Iterable[Task]
) -> Generator[tuple[Task, Value | Failure], None, None]:
    """Like `run_in_workers`. Dask repeats the tasks of a worker that it loses."""
    from distributed import KilledWorker, as_completed

    waiting, finished = iter(tasks), as_completed(loop=client.loop)
    running: dict[Any, Task] = {}
    while True:
        # Only a few are sent ahead, so that no one's memory grows with the study.
        room = 2 * max(1, sum(client.nthreads().values())) - len(running)
        for task in itertools.islice(waiting, max(0, room)):
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                future = client.submit(partial(attempt, work, task), key=f"aidos-{uuid.uuid4().hex}")
            running[future] = task
            finished.add(future)
        if not running:
            return
        future = next(finished)
        try:
            outcome = future.result()
        except KilledWorker:
            outcome = Failure("Every worker that tried this run died: a crash, or out of memory.")
        except CancelledError as error:
            raise ConnectionError("The cluster was lost. Run the same command again to go on.") from error
        yield running.pop(future), outcome
