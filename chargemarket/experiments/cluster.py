"""Runs on Dask: local worker processes, or an existing cluster."""

import logging
import os
import re
import signal
import sys
import threading
from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from types import ModuleType
from typing import Any

import dask.config
from distributed import Client, KilledWorker, LocalCluster, as_completed

from chargemarket.domain.errors import InputError
from chargemarket.experiments.recipe import Recipe, attempt, failure

Job = tuple[int, Mapping[str, Any]]
"""A run's number, and its overrides."""

_CONNECT_SECONDS = 15
_JOBS_PER_THREAD = 4
_LOCAL = {
    # A solver holds the interpreter for long spells, which Dask would take for a hung worker.
    "distributed.scheduler.worker-ttl": None,
    "distributed.admin.tick.limit": "1d",
    "distributed.scheduler.allowed-failures": 0,
    "distributed.worker.profile.enabled": False,
    "distributed.admin.low-level-log-length": 100,
}


def run_on_dask(
    recipe: Recipe, jobs: Iterable[Job], workers: int | None, scheduler: str | None
) -> Generator[tuple[int, dict[str, Any]]]:
    """Each job's outcome as it finishes. One that kills its worker, even when alone, has failed."""
    with _remote(scheduler) if scheduler else _local(workers) as client:
        # The scheduler keeps this task, so the files reach new workers after old ones die.
        shared = client.submit(_unchanged, recipe, pure=False)
        suspects = []
        for job, outcome in _outcomes(client, shared, iter(jobs)):
            if outcome is None:
                suspects.append(job)
            else:
                yield job[0], outcome
        for job in suspects:
            ((_, outcome),) = _outcomes(client, shared, iter([job]))
            yield job[0], outcome or failure("The run crashed its worker.")


def _outcomes(
    client: Client, recipe: Any, jobs: Iterator[Job]
) -> Iterator[tuple[Job, dict[str, Any] | None]]:
    """Keeps only a few jobs for each thread in flight, so that memory stays flat."""
    flying: dict[Any, Job] = {}
    finishing = as_completed(loop=client.loop)
    landed = room = 0
    while True:
        if landed % 50 == 0 or room == _JOBS_PER_THREAD:  # a cluster may be growing
            room = _JOBS_PER_THREAD * max(sum(client.nthreads().values()), 1)
        for job in islice(jobs, max(room - len(flying), 0)):
            future = client.submit(_attempt, recipe, _Sealed(job[1]), pure=False)
            flying[future] = job
            finishing.add(future)
        if not flying:
            return
        future, landed = next(finishing), landed + 1
        try:
            outcome = future.result()
        except KilledWorker:
            outcome = None
        yield flying.pop(future), outcome


class _Sealed:
    """Dask would look inside a plain dict, and take parts of it for tasks and their keys."""

    def __init__(self, overrides: Mapping[str, Any]) -> None:
        self.overrides = overrides


def _attempt(recipe: Recipe, sealed: _Sealed) -> dict[str, Any]:
    return attempt(recipe, sealed.overrides)


def _unchanged(recipe: Recipe) -> Recipe:
    return recipe


@contextmanager
def _remote(address: str) -> Iterator[Client]:
    if not re.fullmatch(r"((tcp|tls|ucx|wss?)://)?[^/\s]+:\d+", address):
        raise InputError(f"'{address}' is not a scheduler's address. Write tcp://HOST:PORT.")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Give its address as tcp://HOST:PORT."
        ) from None
    with client:
        yield client


@contextmanager
def _local(workers: int | None) -> Iterator[Client]:
    with dask.config.set(_LOCAL), _without_main():
        with _uninterrupted():
            cluster = LocalCluster(
                n_workers=workers or os.cpu_count(),
                threads_per_worker=1,
                host="127.0.0.1",
                memory_limit=None,
                silence_logs=logging.CRITICAL,
                dashboard_address="127.0.0.1:0",  # None would still open port 8787
                scheduler_kwargs={"dashboard": False},
            )
        with cluster, Client(cluster, set_as_default=False) as client:
            yield client


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Workers started now ignore Ctrl+C, and leave it to this process to close them in order."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


@contextmanager
def _without_main() -> Iterator[None]:
    """Workers need nothing of the user's script, and importing it would start the sweep again."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main
