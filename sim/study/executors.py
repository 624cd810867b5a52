"""Where a study's runs are played."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from sim.errors import InputError
from sim.study.cluster import connect, run_on_cluster
from sim.study.comparison import depends_on_wall_time
from sim.study.pool import core_count, run_in_workers
from sim.study.study import Study
from sim.study.sweep import Executor
from sim.study.task import run_task


@contextmanager
def executor_for(study: Study, jobs: int | None, cluster: str | None) -> Iterator[Executor]:
    if cluster and jobs:
        raise InputError(
            "--jobs is for local runs, and a cluster's workers set their own number. Give only one."
        )
    if cluster:
        with connect(cluster) as client:
            yield partial(run_on_cluster, client, run_task)
    else:
        alone = any(depends_on_wall_time(point.scenario) for point in study.points)
        yield partial(run_in_workers, run_task, jobs=min(len(study), jobs or (1 if alone else core_count())))
