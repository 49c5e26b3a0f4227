"""On a real local cluster, on loopback."""

import os
import signal
from collections import Counter

import numpy as np
import pytest

import annotated
from annotated import InputError, progress
from annotated.cluster.connection import connected

dask = pytest.importorskip("dask")
pytest.importorskip("distributed")

N = 1000


@pytest.fixture(scope="module")
def client():
    # Dask would wait half a minute for a worker that has been killed. A busy machine needs seconds to connect.
    with dask.config.set({"distributed.comm.timeouts.connect": "10s"}), connected("local") as opened:
        yield opened


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, pieces = tmp_path_factory.mktemp("pieces"), np.random.default_rng(0).integers(N, size=(5, 400))
    for index, piece in enumerate(pieces):
        np.savetxt(folder / f"{index}.txt", piece, "%d")
    return sorted(folder.iterdir()), pieces


def killing_a_worker(client, moment):
    """Listen to the progress, and kill one worker outright when `moment` is first reported."""
    victims = [next(iter(client.run(os.getpid).values()))]
    return progress.listening(
        lambda activity: moment in activity and victims and os.kill(victims.pop(), signal.SIGKILL)
    ), victims


def test_sketch_and_proof_are_those_of_one_machine_though_workers_die(client, files):
    (paths, pieces), options = files, {"n": N, "k": 3, "scheme": "sumcheck", "seed": 1}
    alone = annotated.sketch("moment", *paths, **options)
    listening, spared = killing_a_worker(client, "sketching on the cluster: 1 of")
    with listening:
        shared = annotated.sketch("moment", *paths, cluster=client, **options)
    assert (shared.query, spared) == (alone.query, [])
    assert all(np.array_equal(shared.arrays[name], array) for name, array in alone.arrays.items())
    client.wait_for_workers(len(client.cluster.workers))
    listening, spared = killing_a_worker(client, "proving on the cluster: 0 of")
    with listening:
        proof = annotated.prove(shared.query, *paths, cluster=client)
    assert (proof, spared) == (annotated.prove(alone.query, *paths), [])
    assert annotated.verify(shared, proof).answer == sum(
        count**3 for count in Counter(pieces.ravel()).values()
    )


@pytest.mark.parametrize("problem", ["intersection", "inner-product"])
def test_two_inputs_and_lists_in_the_proof(client, files, problem):
    paths = files[0][:2]
    secret = annotated.sketch(problem, *paths, scheme="sumcheck", cluster=client)
    proof = annotated.prove(secret.query, *paths, cluster=client)
    assert proof == annotated.prove(secret.query, *paths)
    assert annotated.verify(secret, proof).accepted


def test_what_a_cluster_cannot_do_is_explained(client, files):
    triangle, paths = [(0, 1), (1, 2), (0, 2)], files[0]
    with pytest.raises(InputError, match="linear"):
        annotated.sketch("triangles", triangle, scheme="laconic", cluster=client)
    with pytest.raises(InputError, match="does not split"):
        annotated.prove(annotated.sketch("triangles", triangle).query, triangle, cluster=client)
    with pytest.raises(InputError, match="not a pipe or an iterator"):
        annotated.sketch("moment", iter([1]), n=2, cluster=client)
    with pytest.raises(InputError, match="content is different"):
        annotated.prove(
            annotated.sketch("moment", *paths, n=N, scheme="sumcheck").query, *paths[1:], cluster=client
        )
    with pytest.raises(InputError, match=r"\.txt, line \d+"):
        annotated.sketch("moment", *paths, n=10, cluster=client)


def test_the_local_cluster_lets_no_stranger_in(client):
    from distributed import Client, Security

    address = client.scheduler.address
    assert {name.partition("://")[0] for name in (address, *client.nthreads())} == {"tls"}
    for stranger in (
        {"address": address.replace("tls", "tcp")},
        {"address": address, "security": Security.temporary()},
    ):
        with pytest.raises((OSError, RuntimeError)):
            Client(**stranger, timeout=0.5, set_as_default=False)


def test_points_that_go_without_tls_bring_a_warning(client, files, caplog):
    from distributed import LocalCluster

    annotated.sketch("moment", *files[0], n=N, cluster=client)
    assert "without TLS" not in caplog.text
    unguarded = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=False, **unguarded) as cluster:
        annotated.sketch("moment", *files[0], n=N, cluster=cluster)
    assert "without TLS" in caplog.text


def test_a_conversation_is_that_of_one_machine_though_a_worker_dies(client, tmp_path):
    client.wait_for_workers(len(client.cluster.workers))
    users, paths = np.random.default_rng(0).zipf(1.1, (2, 9000)), [tmp_path / "1", tmp_path / "2"]
    for path, own in zip(paths, users, strict=True):
        path.write_text("".join(f"user{user}\n" for user in own))
    options = {"scheme": "interactive", "questions": 2, "seed": 1}
    alone, shared = (annotated.sketch("items", *paths, cluster=where, **options) for where in (None, client))
    assert all(np.array_equal(shared.arrays[name], array) for name, array in alone.arrays.items())
    victims = [next(iter(client.run(os.getpid).values()))]

    def killing(heard):
        for turn, message in enumerate(annotated.Server(*paths, cluster=client)(heard)):
            if turn == 40:
                os.kill(victims.pop(), signal.SIGKILL)
            yield message

    for secret, prover, name in (alone, annotated.Server(*paths), "alone"), (shared, killing, "shared"):
        result = annotated.ask(secret, "top", k=3, prover=prover, record=tmp_path / name)
        assert result.answer == Counter(users.ravel()).most_common(3)[-1][1]
    assert ((tmp_path / "alone").read_bytes(), victims) == ((tmp_path / "shared").read_bytes(), [])


@pytest.mark.parametrize("options", [{"n": N}, {}])
def test_other_questions_on_a_cluster(client, files, options):
    client.wait_for_workers(len(client.cluster.workers))
    (paths, pieces), server = files, annotated.Server(*files[0], cluster=client)
    secret = annotated.sketch("items", *paths, scheme="interactive", questions=3, **options)
    assert annotated.ask(secret, "quantile", prover=server).answer == np.sort(pieces.ravel())[999]
    assert annotated.ask(secret, "count", item=7, prover=server).answer == np.count_nonzero(pieces == 7)
    with pytest.raises(InputError, match="content is different"):
        annotated.ask(secret, "distinct", prover=annotated.Server(*paths[1:], cluster=client))
    assert secret.questions_left == 1


def test_workers_match_columns_by_name(client, tmp_path):
    texts = ["user,page\n1,7\n2,7\n", "page,user\n7,3\n7,1\n", "page,ref\n7,8\n"]
    paths = [tmp_path / f"{number}.csv" for number in range(3)]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    options = {"n": N, "k": 2, "scheme": "sumcheck", "columns": [1], "missing": "skip"}
    secret = annotated.sketch("moment", *paths, cluster=client, **options)
    assert annotated.verify(secret, annotated.prove(secret.query, *paths, cluster=client)).answer == 6
