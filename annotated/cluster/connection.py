"""Opening a Dask client from `--cluster local|ADDRESS`."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from annotated.errors import InputError, printable
from annotated.jit import thread_count

_WAIT_SECONDS = 10


@contextmanager
def connected(cluster: Any) -> Iterator[Any]:
    """Yield a `distributed.Client` that has at least one worker.

    `cluster` is "local" for one worker process a core, on loopback and without a dashboard; a scheduler's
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
                local = distributed.LocalCluster(
                    n_workers=thread_count(),
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address=None,
                    scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                    silence_logs=logging.ERROR,
                )
                cluster = stack.enter_context(local)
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
