"""Named pieces, retention, and a server that holds what is left."""

import gzip
import json
import sys
from collections import Counter
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pyarrow.csv
import pyarrow.parquet
import pytest

import annotated
from annotated import InputError, Secret, Server
from annotated.api.lasting.turns import unfolded

KINDS = {
    "live items": ("items", {"scheme": "interactive", "questions": 4, "columns": ["user"]}),
    "live ids": ("items", {"scheme": "interactive", "questions": 4, "columns": ["size"], "n": 10**6}),
    "items": ("items", {"columns": ["user"]}),
    "moment": ("moment", {"columns": ["user"]}),
    "live graph": ("graph", {"scheme": "interactive", "questions": 4, "columns": ["user", "page"]}),
    "graph": ("graph", {"columns": ["user", "page"]}),
    "table": ("table", {"questions": 4}),
}
kinds = pytest.mark.parametrize("kind", KINDS)


def rows_of(day):
    """Later days have new labels, and wider numbers."""
    rng = np.random.default_rng(day)
    return [
        (f"u{day // 3 + rng.integers(4)}", f"/p{day}-{at % 2}", int(rng.integers(1, 9 * day**2)))
        for at in range(6)
    ]


def write(path, rows):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text("user,page,size\n" + "".join(f"{u},{p},{s}\n" for u, p, s in rows))
    return str(path)


def to_parquet(path):
    pyarrow.parquet.write_table(pyarrow.csv.read_csv(path), other := Path(path).with_suffix(".parquet"))
    Path(path).unlink()
    return str(other)


def expected(kind, rows):
    if "graph" in kind:
        import networkx as nx

        return nx.number_connected_components(nx.Graph([row[:2] for row in rows]))
    return sum(count**2 for count in Counter(row[2 if "ids" in kind else 0] for row in rows).values())


def answer(kind, secret, *files):
    server = Server(*files)
    if kind == "table":
        result = annotated.sql("SELECT user, count(*) FROM t GROUP BY user", secret, prover=server)
        return sum(count**2 for _, count in result.rows)
    if kind == "moment":
        return annotated.verify(secret, prover=server).answer
    return annotated.ask(secret, "components" if "graph" in kind else "moment", prover=server).answer


def sketched(kind, days=(1, 2, 3), named=True, **more):
    problem, options = KINDS[kind]
    for day in days:
        path, piece = write(f"d{day}.csv", rows_of(day)), f"d{day}" if named else None
        if day == days[0]:
            lasting = {"lasting": True} if kind == "moment" else {}
            annotated.sketch(problem, path, piece=piece, output="log", **options | lasting | more)
        else:
            annotated.update("log.secret", path, piece=piece)
    return "log.secret"


def names(secret):
    return [piece["name"] for piece in annotated.inspect(secret)["pieces"]]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@kinds
def test_a_retry_changes_nothing_and_other_content_needs_replace(kind, caplog):
    secret = sketched(kind)
    before = Path(secret).read_bytes()
    annotated.update(secret, to_parquet(write("again.csv", rows_of(2)[::-1])), piece="d2")
    annotated.sketch(KINDS[kind][0], "d1.csv", piece="d1", output="log", **KINDS[kind][1])
    assert caplog.text.count("is there already") == 2
    with pytest.raises(InputError, match="other content; pass replace=True"):
        annotated.update(secret, write("d2.csv", rows_of(40)), piece="d2")
    assert Path(secret).read_bytes() == before
    annotated.update(secret, "d2.csv", piece="d2", replace=True)
    assert sorted(names(secret)) == ["d1", "d2", "d3"]
    assert answer(kind, secret, "d1.csv", "d2.csv", "d3.csv") == expected(
        kind, rows_of(1) + rows_of(40) + rows_of(3)
    )


@kinds
def test_a_forgotten_piece_is_as_if_never_added(kind):
    secret = sketched(kind, (1, 20, 21, 3))
    size = Path(secret).stat().st_size
    annotated.update(secret, forget="d2*")
    annotated.update(secret, forget="d2*")  # a retry
    assert (names(secret), Path(secret).stat().st_size < size - 200) == (["d1", "d3"], True)
    assert answer(kind, secret, "d3.csv", "d1.csv") == expected(kind, rows_of(1) + rows_of(3))
    with pytest.raises(InputError, match="no piece is named 'd4'"):
        annotated.update(secret, forget=["d1", "d4"])
    annotated.update(secret, forget="*")
    annotated.update(secret, "d20.csv")
    assert answer(kind, secret, "d20.csv") == expected(kind, rows_of(20))


@kinds
def test_the_server_holds_the_records_in_any_form(kind):
    secret, rows = sketched(kind), rows_of(1) + rows_of(2) + rows_of(3)
    Path("a.gz").write_bytes(gzip.compress(Path(write("a", rows[10:])).read_bytes()))
    Path("b.jsonl").write_text(
        "".join(json.dumps({"size": s, "page": p, "user": u}) + "\n" for u, p, s in rows[:3])
    )
    assert answer(kind, secret, "a.gz", to_parquet(write("c.csv", rows[3:10])), "b.jsonl") == expected(
        kind, rows
    )
    write("all/x.csv", rows[:4]), to_parquet(write("all/y.csv", rows[4:]))
    assert answer(kind, secret, "all") == expected(kind, rows)
    left = Secret.load(secret).questions_left
    with pytest.raises(InputError, match="missing: the piece 'd2'"):
        answer(kind, secret, "d3.csv", "d1.csv")
    assert Secret.load(secret).questions_left == left


def test_a_day_read_as_parquet_is_served_as_text():
    secret = annotated.sketch("items", to_parquet(write("d.csv", rows_of(1))), columns=["user"])
    Path("users").write_text("".join(f"{row[0]}\n" for row in rows_of(1)))
    for copy in (write("d.csv", rows_of(1)), "users"):
        assert answer("items", secret, copy) == expected("items", rows_of(1))


@pytest.mark.parametrize("kind", ["live items", "live ids", "items", "table"])
def test_without_names_a_deleted_day_may_be_dropped_and_mistakes_bring_warnings(kind, caplog):
    secret, rest = sketched(kind, named=False), expected(kind, rows_of(2) + rows_of(3))
    annotated.update(secret, "d1.csv", delete=True)
    assert "warning" not in caplog.text
    assert answer(kind, secret, "d3.csv", to_parquet("d2.csv")) == rest
    if kind != "table":
        assert answer(kind, secret, "d1.csv", "d1.csv", "d2.parquet", "d3.csv") == rest
    annotated.update(secret, "d3.csv")
    assert "seen before" in caplog.text
    annotated.update(secret, "d1.csv", delete=True)
    assert "no recent update added" in caplog.text


def test_adding_and_deleting_without_names_keeps_the_order_and_the_size():
    secret, pieces, sizes = annotated.sketch("items", [0, 0]), [[0, 0]], []
    for day in range(1, 41):
        secret = annotated.update(annotated.update(secret, [day, day, -day]), [day], delete=True)
        pieces += [[day, day, -day], [day]]
        sizes.append(len(secret.query.line()))
    assert sizes[-1] < sizes[9] + 40
    assert [run.delete for run in unfolded(secret.query.inputs[0]).pieces[-4:]] == [False, True] * 2
    assert answer("items", secret, *pieces) == 4 + 2 * 40


def test_shards_keep_their_pieces():
    east = annotated.sketch("moment", ["a", "b"], piece="east")
    both = annotated.merge(east, annotated.sketch("moment", ["a", "c"], like=east, piece="west"))
    assert answer("moment", annotated.update(both, forget="east"), ["c", "a"]) == 2
    with pytest.raises(InputError, match="a piece named 'east'"):
        annotated.merge(east, annotated.sketch("moment", ["d"], like=east, piece="east"))


def test_a_piece_of_two_inputs():
    secret = annotated.sketch("inner-product", ["a", "b"], ["a"], piece="1")
    secret = annotated.update(annotated.update(secret, ["b"], ["b", "b"], piece="2"), ["c"], ["c"], piece="3")
    secret = annotated.update(secret, forget="1")
    assert annotated.renew(secret, prover=Server(["c"], ["b"], ["b"], ["b"], ["c"])).accepted
    assert annotated.verify(secret, prover=Server(["b", "c"], ["b"], ["c", "b"])).answer == 3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"scheme": "sumcheck"}, "label table"),
        ({"scheme": "sumcheck", "n": 2**20, "rows": 2}, "is large"),
        ({"piece": "a\n"}, "printable"),
    ],
)
def test_names_are_refused_where_shares_would_not_do(options, cause):
    with pytest.raises(InputError, match=cause):
        annotated.sketch("moment", [1, 5, 9], **{"piece": "a"} | options)


def test_the_commands(cli):
    files = [write(f"d{day}.csv", rows_of(day)) for day in (1, 2)]
    assert cli("sketch", "table", files[0], "--piece", "d1", "-o", "log")[0] == 0
    assert cli("update", "log.secret", files[1], "--piece", "d2", "--forget", "d1")[0] == 0
    assert '"d2"' in cli("inspect", "log.secret")[1]
    assert cli("update", "log.secret")[0] == 2
    status, output, _ = cli("renew", "log.secret", "--prover", "false", "--json")
    assert (status, json.loads(output)["failure"]) == (1, "no-proof")
    serve = f"{sys.executable} -m annotated serve d2.csv"
    status, output, _ = cli("renew", "log.secret", "--prover", serve, "--questions", 3)
    assert (status, Secret.load("log.secret").questions_left) == (0, 3), output


@pytest.mark.parametrize(
    ("kind", "days"),
    [
        ("live items", 91),
        *(pytest.param(kind, 365, marks=pytest.mark.slow) for kind in ("live items", "table", "live graph")),
    ],
)
def test_a_year_of_days(kind, days):
    """A window of 30 days, a weekly report, retries, old days as Parquet, and a renewal when no question is left."""
    problem, options = KINDS[kind]
    held, sizes, renewals = {}, [], 0
    for day in range(1, days + 1):
        name = str(date(2025, 12, 31) + timedelta(day))
        held[name] = write(f"log/{name}.csv", rows := rows_of(400 + day)), rows
        if day == 1:
            annotated.sketch(problem, held[name][0], piece=name, output="log", **options | {"questions": 12})
            continue
        old = list(held)[:-30]
        for _ in range(1 + (day % 11 == 0)):
            annotated.update("log.secret", held[name][0], piece=name, forget=old)
        for gone in old:
            Path(held.pop(gone)[0]).unlink()
        if day % 3 == 0:
            held[name] = to_parquet(held[name][0]), rows
        if day % 7 == 0:
            if not Secret.load("log.secret").questions_left:
                renewals += annotated.renew("log.secret", prover=Server("log")).accepted
            assert answer(kind, "log.secret", "log") == expected(
                kind, [row for _, own in held.values() for row in own]
            )
        sizes.append(Path("log.secret").stat().st_size)
    assert (renewals, names("log.secret")) == (days // 91, list(held))
    assert max(sizes[30:]) < 1.05 * min(sizes[30:])


def test_a_mean_that_an_earlier_release_rounded_down_rejects_no_honest_server():
    """It rounded to the nearest at each update, so small pieces of long labels left the mean at 0."""
    pieces = [[0] * 100_000, *([f"{day:03}" + "x" * 20_000] for day in range(200))]
    secret, mean, mentions = annotated.sketch("distinct", *pieces, scheme="replay", lasting=True), 0, 100_000
    for _ in pieces[1:]:
        mean, mentions = round((mean * mentions + 20_003) / (mentions + 1)), mentions + 1
    names = secret.query.names.model_copy(update={"mean_bytes": mean})
    secret.query = secret.query.model_copy(update={"names": names})
    assert (mean, annotated.verify(secret, annotated.prove(secret.query, *pieces)).answer) == (0, 201)
