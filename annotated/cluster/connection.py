"""Opening a Dask client from `--cluster local|ADDRESS`, and collecting the results of its tasks."""

import logging
import tempfile
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from typing import Any

from annotated import progress
from annotated.errors import InputError, printable
from annotated.jit import thread_count

_WAIT_SECONDS = 10
_PAGES = ("distributed.scheduler.http.routes", "distributed.worker.http.routes")
_GUARDED_PROTOCOLS = ("tls", "wss", "inproc")


def is_guarded(client: Any) -> bool:
    """Whether the scheduler lets in only those who hold its keys."""
    return client.scheduler.address.partition("://")[0] in _GUARDED_PROTOCOLS


def _local_cluster(stack: ExitStack) -> Any:
    """On loopback, with keys that only this process and its workers hold."""
    import dask
    from distributed import LocalCluster, Security

    try:
        security = Security.temporary()
    except ImportError:
        raise InputError(
            "--cluster local needs the package cryptography: install the extra 'cluster'"
        ) from None
    folder = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
    # Dask's web pages are served without its security, so none is served at all.
    with dask.config.set({pages: [] for pages in _PAGES}):
        cluster = LocalCluster(
            n_workers=thread_count(),
            threads_per_worker=1,
            host="127.0.0.1",
            security=security,
            local_directory=folder,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.ERROR,
        )
    return stack.enter_context(cluster)


@contextmanager
def connected(cluster: Any) -> Iterator[Any]:
    """Yield a `distributed.Client` that has at least one worker.

    `cluster` is "local" for one worker process a core, which only this process can reach; a scheduler's
    address; a cluster object; or a client. Only what is opened here is closed here.
    """
    try:
        import distributed
    except ImportError:
        raise InputError("--cluster needs Dask: install the extra 'cluster'") from None

    if isinstance(cluster, str) and cluster != "local" and ":" not in cluster:
        raise InputError(
            f"--cluster is 'local' or an address such as tcp://HOST:8786, not '{printable(cluster)}'"
        )
    with ExitStack() as stack:
        try:
            if cluster == "local":
                cluster = _local_cluster(stack)
            client = cluster
            if not isinstance(client, distributed.Client):
                client = distributed.Client(cluster, timeout=_WAIT_SECONDS, set_as_default=False)
                stack.callback(client.close)
            client.wait_for_workers(1, timeout=_WAIT_SECONDS)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"cannot use the cluster {printable(str(cluster))}: {printable(str(error))}"
            ) from None
        yield client


def results(futures: list[Any], activity: str) -> Iterator[Any]:
    """The futures' results in order. Each is let go once taken, and the scheduler redoes what a dead worker held."""
    from distributed import KilledWorker

    count = len(futures)
    for done in range(count):
        progress.report(f"{activity} on the cluster: {done} of {count} parts")
        try:
            yield futures.pop(0).result()
        except (KilledWorker, CancelledError, OSError) as error:
            raise InputError(
                f"the cluster could not finish {activity}: {printable(str(error))[:200]}"
            ) from None
