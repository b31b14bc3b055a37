"""Mapping work over Dask. Workers get pickled jobs and send back outcomes; they never open the store."""

import importlib.metadata
import itertools
import logging
import threading
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar

from distributed import Client, KilledWorker, LocalCluster, as_completed
from distributed.client import FutureCancelledError

from shockledger.domain.errors import EstimationError
from shockledger.domain.work import Item, Outcome, Workers
from shockledger.flows.analysis.computing import one_blas_thread
from shockledger.flows.compute import ClusterError, Compute, Connect

CONNECT_SECONDS = 60
_JOBS_AHEAD = 256


@contextmanager
def plain_client(address: str | None, cluster: dict[str, Any]) -> Iterator[Client]:
    """The ``Connect`` for use outside Prefect. A local cluster that it starts ends with the block."""
    with ExitStack() as stack:
        target = address or stack.enter_context(LocalCluster(**cluster))
        yield stack.enter_context(Client(target, set_as_default=False, timeout=CONNECT_SECONDS))


class Cluster:
    """Connects when work first comes, so a command that finds its run stored starts nothing."""

    def __init__(self, compute: Compute, processes: int, connect: Connect) -> None:
        self.address = None if compute.dask == "local" else compute.dask
        self._local = {
            "n_workers": processes,
            "threads_per_worker": 1,
            "host": "127.0.0.1",
            "dashboard_address": None,
            "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
            "memory_limit": None,
            "silence_logs": logging.ERROR,
        }
        self._connect, self._stack, self._lock = connect, ExitStack(), threading.Lock()
        self._client: Client | None = None

    def client(self) -> Client:
        """The one connection, once a worker has joined and all have our version of shockledger."""
        with self._lock:
            if self._client is None:
                client = self._stack.enter_context(self._connect(self.address, {} if self.address else self._local))
                client.wait_for_workers(1, timeout=CONNECT_SECONDS)
                self._require_our_version(client)
                self._client = client
            return self._client

    def close(self) -> None:
        """Disconnect, and stop a local cluster. Later work connects again."""
        self._client = None
        self._stack.close()

    def _require_our_version(self, client: Client) -> None:
        ours = importlib.metadata.version("shockledger")
        for worker, theirs in client.run(importlib.metadata.version, "shockledger", on_error="return").items():
            if theirs != ours:
                found = f"shockledger {theirs}" if isinstance(theirs, str) else "no shockledger"
                raise ClusterError(f"The Dask worker {worker} has {found}. Install version {ours} on every worker.")


def _work(function: Callable[[Item], Outcome], item: Item) -> Outcome:
    with one_blas_thread():
        return function(item)


@dataclass(frozen=True)
class DaskWorkers(Workers):
    """Sends sizeable jobs to a cluster. Short ones, by ``map_here``, stay on this process's threads."""

    cluster: Cluster = field(kw_only=True)
    is_remote: ClassVar[bool] = True

    def completed(
        self, function: Callable[[Item], Outcome], items: Sequence[Item], *, label: str
    ) -> Iterator[tuple[int, Outcome]]:
        """Yield ``(position, outcome)`` in the order in which the cluster finishes them."""
        if not items:
            return
        try:
            with self.progress(label, len(items)) as advance:
                for position, outcome in _spread(self.cluster.client(), function, items):
                    yield position, outcome
                    advance()
        except KilledWorker as error:
            raise EstimationError(
                "Dask workers died on the same job again and again, most likely for want of memory. "
                "Give them more, or lower the study's draws or particles."
            ) from error
        except (OSError, FutureCancelledError) as error:
            self.cluster.close()
            raise ClusterError(
                f"Cannot use the Dask cluster at {self.cluster.address or 'this machine'}: {error}. "
                "Check its scheduler and workers, or remove dask from [compute] in the settings."
            ) from error


def _spread(
    client: Client, function: Callable[[Item], Outcome], items: Sequence[Item]
) -> Iterator[tuple[int, Outcome]]:
    """A bounded number of jobs is out at a time, so that outcomes do not pile up on the workers."""
    waiting, positions = enumerate(items), {}
    finished = as_completed(loop=client.loop)

    def send(count: int) -> None:
        for position, item in itertools.islice(waiting, count):
            # In a partial, Dask neither hashes the item nor looks for tasks inside it.
            future = client.submit(partial(_work, function, item), key=f"shockledger-{uuid.uuid4().hex}")
            positions[future] = position
            finished.add(future)

    try:
        send(_JOBS_AHEAD)
        for future in finished:
            send(1)
            yield positions.pop(future), future.result()
    finally:
        for future in positions:
            future.release()
