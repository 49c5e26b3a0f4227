"""Tables on a real local cluster, on loopback."""

import os
import signal

import pytest

import annotated
from tests.cluster.test_cluster import client, killing_a_worker  # noqa: F401

PIECES = {
    "1.csv": "user,price\nann,1\nbo,2\n",
    "2.csv": "price,code,user\n-0.125,7,ann\n",
    "3.jsonl": '{"code": 123456, "user": "cy", "day": "2026-03-01"}\n',
    "4.csv": "Price,day\n1000,2026-03-02\n",
    "5.csv": "user,code\nbo,x\n",
}


@pytest.fixture
def folder(tmp_path):
    for name, content in PIECES.items():
        (tmp_path / name).write_text(content)
    return tmp_path


def test_files_that_differ_give_the_table_of_one_machine_though_workers_die(client, folder):  # noqa: F811
    listening, spared = killing_a_worker(client, "sketching on the cluster: 1 of")
    with listening:
        secret = annotated.sketch("table", folder, questions=2, cluster=client)
    alone = annotated.sketch("table", *sorted(folder.iterdir()), questions=2)
    assert (secret.query, spared) == (alone.query, [])
    client.wait_for_workers(len(client.cluster.workers))
    victims = [next(iter(client.run(os.getpid).values()))]

    def killing(heard):
        for turn, message in enumerate(annotated.Server(folder, cluster=client)(heard)):
            if turn == 2:
                os.kill(victims.pop(), signal.SIGKILL)
            yield message

    statement = "SELECT user, sum(price), count(DISTINCT code), count(day) FROM t GROUP BY user ORDER BY user"
    result = annotated.sql(statement, secret, prover=killing)
    assert result.rows == [("ann", 0.875, 1, 0), ("bo", 2, 1, 0), ("cy", None, 1, 1), (None, 1000, 0, 1)]
    assert victims == []
    with pytest.raises(annotated.InputError, match="it has 2 rows"):
        annotated.sql(statement, secret, prover=annotated.Server(folder / "1.csv", cluster=client))


def test_no_coordinate_follows_from_the_others_however_many_columns_there_are(client):  # noqa: F811
    """The values of a polynomial with too few coefficients would have a low rank."""
    row = {f"c{number}": True for number in range(40)}
    secret = annotated.sketch("table", [row], questions=32, cluster=client)
    prime, points = secret.lanes[0], secret.arrays["table.points"][0]
    rows = [list(map(int, own)) for bit in (0, 1) for own in points[:, bit::2]]
    for column in range(40):
        pivot = next(own for own in rows if own[column])
        rows.remove(pivot)
        rows = [
            [(a * pivot[column] - b * own[column]) % prime for a, b in zip(own, pivot, strict=True)]
            for own in rows
        ]
    assert len(rows) == 64 - 40
