"""A table, from its files to the verdict."""

import io
import json
import pickle
import sys
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import annotated
from annotated import InputError, Secret, Server

SUMS = "SELECT user, sum(price) AS total FROM log GROUP BY user ORDER BY user"
COUNT = "SELECT count(*) FROM log"
SERVE = f"{sys.executable} -m annotated serve"


@pytest.fixture(autouse=True)
def log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("log.csv").write_text("user,price\nann,1\n=bo,2\nann,4\n")


def sketched(*sources, questions=3, **options):
    return annotated.sketch("table", *sources or ["log.csv"], questions=questions, **options)


def test_later_pieces_add_lack_and_reorder_columns_and_the_server_has_another_split():
    sketched(output="log")
    Path("two.jsonl").write_text('{"Price": 0.25, "paid": true}\n{"user": "cy", "Price": 7}\n')
    annotated.update("log.secret", "two.jsonl")
    secret = annotated.update("log.secret", [{"user": "ann", "price": 1}], delete=True)
    assert [own.name for own in secret.query.table.columns] == ["user", "price", "paid"]
    Path("held").mkdir()
    pq.write_table(pa.table({"price": [7, 4], "user": ["cy", "ann"], "extra": [1, 2]}), "held/a.parquet")
    Path("held/b.tsv").write_text("paid\tprice\tuser\ntrue\t0.25\t\n\t2\t=bo\n")
    result = annotated.sql(SUMS, "log.secret", prover=Server("held"))
    assert result.rows == [("=bo", 2), ("ann", 4), ("cy", 7), (None, Decimal("0.25"))]
    assert (result.answer, result.details["questions_left"], len(result.promises)) == (4, 2, 1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("user,price\nann,1\n", "it has 1 row, and the client read 3"),
        ("user,price\nann,1\n=bo,2\nann,40\n", "the column 'price' has other values"),
        ("user,price\nann,2\n=bo,1\nann,4\n", "some of its cells are different"),
        ("user,cost\nann,1\n=bo,2\nann,4\n", "no value in the column 'price'"),
        ("user,price\nann,1\n=bo,x\nann,4\n", "other.csv, line 3"),
    ],
)
def test_other_data_is_described_and_spends_nothing(content, message):
    Path("other.csv").write_text(content)
    secret = sketched()
    with pytest.raises(InputError, match=message):
        annotated.sql(SUMS, secret, prover=Server("other.csv"))
    assert secret.questions_left == 3


def test_the_server_falls_back_on_the_options_that_each_file_needs():
    Path("a.csv").write_bytes("name,n\nŁódź,1\n".encode("iso8859-2"))
    Path("b.csv").write_bytes("name,n\nМир,-\n".encode("koi8-r"))
    secret = annotated.update(sketched("a.csv", encoding="iso8859-2"), "b.csv", encoding="koi8-r", null="-")
    result = annotated.sql("SELECT * FROM t ORDER BY n", secret, prover=Server("b.csv", "a.csv"))
    assert result.rows == [("Łódź", 1), ("Мир", None)]


def test_a_late_contradiction_starts_again_if_it_can(caplog):
    Path("late.csv").write_text("user,price\ncy,free\n")
    secret = sketched("log.csv", "late.csv")
    assert [own.type for own in secret.query.table.columns] == ["text", "text"]
    assert "starting again with 'price' as text" in caplog.text
    with pytest.raises(InputError, match=r"late\.csv, line 2.*price=text"):
        sketched(io.BytesIO(Path("log.csv").read_bytes()), "late.csv")
    with pytest.raises(InputError, match="only in a new sketch"):
        annotated.update(sketched(), "late.csv")


def test_options_may_name_a_column_of_a_later_piece_and_numbers_are_places_in_the_first():
    Path("two.csv").write_text("zip,price,user\n0150,5,cy\n")
    options = {"columns": [2, "zip"], "type": {"zip": "text"}}
    assert annotated.sql(
        "SELECT * FROM t WHERE price > 3 ORDER BY 1", "log.csv", "two.csv", **options
    ).rows == [
        (4, None),
        (5, "0150"),
    ]
    with pytest.raises(InputError, match="no column has that name"):
        sketched("log.csv", "log.csv", **options)


def test_each_statement_has_its_own_rows_and_promises():
    first, second = annotated.sql("SELECT sum(x) FROM t; SELECT max(y) AS y FROM t", [{"x": 1e-30, "y": 2}])
    assert ("rounded" in first.promises[0], second.promises) == (True, [])
    assert first.hcost_bytes == second.hcost_bytes
    assert second.to_arrow().to_pylist() == second.to_pandas().to_dict("records") == [{"y": 2}]
    assert pickle.loads(pickle.dumps(second)).rows == [(2,)]
    assert "<td" in second._repr_html_()


def test_tokens_keep_the_spelling_of_constants():
    rows, statement = [{"word": "e\u0301"}, {"word": "\xe9"}], "SELECT count(*) FROM t WHERE word = 'e\u0301'"
    assert [annotated.sql(statement, rows, tokens=tokens).rows for tokens in (True, False)] == [
        [(1,)],
        [(2,)],
    ]


def test_the_secret_does_not_grow_with_updates():
    secret = sketched(questions=1)
    for _ in range(40):
        secret = annotated.update(secret, "log.csv")
    assert (len(secret.query.inputs[0].pieces), secret.file_bytes < 4096) == (1, True)


def test_a_lie_leaves_no_rows_and_no_file():
    def lying(heard):
        return (message.replace(b"ann", b"amy") for message in Server("log.csv")(heard))

    results = annotated.sql(f"{SUMS}; {COUNT}", sketched(), prover=lying, output="out.csv")
    assert [(each.failure, each.rows, each.answer) for each in results] == [("false-proof", None, None)] * 2
    assert [path.name for path in Path().iterdir()] == ["log.csv"]
    with pytest.raises(InputError, match="rejected"):
        results[0].to_arrow()


def test_rows_come_once_though_another_asker_takes_the_question_meanwhile():
    sketched(output="log")

    def overtaken(heard):
        assert annotated.sql(COUNT, "log.secret", prover=Server("log.csv")).accepted
        yield from Server("log.csv")(heard)

    result = annotated.sql(SUMS, "log.secret", prover=overtaken, output="out.parquet")
    assert (result.rows, result.details["questions_left"]) == ([("=bo", 2), ("ann", 5)], 1)
    assert pq.read_table("out.parquet")["total"].to_pylist() == [2, 5]


def test_a_server_need_not_spell_cells_as_the_client_did():
    Path("ours.csv").write_text("at;price\n86400;1,5\n90000;1.200,25\n")
    Path("theirs.csv").write_text("at,price\n1970-01-02 00:00:00,1.5\n1970-01-02T01:00:00Z,1200.25\n")
    secret = sketched("ours.csv", time_format={"at": "epoch"})
    for name in ("ours.csv", "theirs.csv"):
        result = annotated.sql("SELECT hour(at), price FROM t ORDER BY 1", secret, prover=Server(name))
        assert result.rows == [(0, 1.5), (1, 1200.25)]


def test_the_command_with_a_server_in_another_process(cli):
    status, out, _ = cli("sketch", "table", "log.csv", "--questions", 2, "-o", "log")
    assert (status, "price  number" in out, "annotated sql" in out) == (0, True, True)
    Path("report.sql").write_text(f"{SUMS};\n{COUNT};\nSELECT * FROM log WHERE price > 9;\n")
    live = "log.secret", "--prover", f"{SERVE} log.csv", "--record", "talk"
    status, out, _ = cli("sql", "--file", "report.sql", *live, "--json", "-o", "out.csv")
    lines = [json.loads(line) for line in out.splitlines()]
    assert [line["rows"] for line in lines] == [[["=bo", 2], ["ann", 5]], [[3]], []]
    assert (status, lines[0]["columns"], lines[1]["details"]["questions_left"]) == (0, ["user", "total"], 1)
    assert [Path(f"out-{n}.csv").read_text() for n in (1, 3)] == [
        "user,total\n'=bo,2\nann,5\n",
        "user,price\n",
    ]
    assert annotated.inspect("talk")["recorded_verdict"] == "accepted"
    status, out, _ = cli("sql", COUNT, "log.secret", "--prover", "true", "--json")
    assert (status, json.loads(out)["failure"], json.loads(out)["rows"]) == (1, "no-proof", None)


def test_a_long_answer_is_printed_whole_and_stays_text(cli):
    Path("long.csv").write_text("n,word\n" + "".join(f"{n},w\x1b\n" for n in range(9000)))
    status, out, _ = cli("sql", "SELECT * FROM t ORDER BY n DESC", "long.csv")
    lines = out.splitlines()
    assert (status, lines[:2], lines[9000]) == (0, ["   n  word", "8999  w\\x1b"], "   0  w\\x1b")
    assert "bill" in out


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (["sql", "SELECT nope FROM log", "log.secret", "--prover", "false"], "nope"),
        (["sql", COUNT, "log.secret", "--prover", "false", "-o", "out.xls"], "end it in .csv"),
        (["sql", COUNT, "log.secret", "--prover", "false", "-o", "no/out.csv"], "cannot write"),
        (["sql", COUNT, "log.secret", "--prover", f"{SERVE} log.csv", "-o", "log.csv"], "also an input"),
        (["sql", f"{COUNT}; {COUNT}", "log.secret", "--prover", "false", "-o", "-"], "several statements"),
        (["sql", COUNT, "log.secret", "--prover", "false", "--zone", "UTC"], "settled by the sketch"),
        (["sql", COUNT, "log.secret"], "needs a --prover"),
        (["sql", "log.csv"], "takes a statement"),
        (["ask", "log.secret", "distinct", "--prover", "false"], "annotated sql"),
        (["verify", "log.secret", "--prover", "false"], "annotated sql"),
        (["update", "log.secret", "log.csv", "--zone", "Asia/Tokyo"], "settled by the first"),
        (["sketch", "table", "log.csv", "--delta-column", "2", "-o", "x"], "means nothing for a table"),
    ],
)
def test_what_cannot_work_is_refused_before_a_question_is_spent(cli, command, message):
    sketched(output="log")
    status, _, errors = cli(*command)
    assert (status, message in errors, Secret.load("log.secret").questions_left) == (2, True, 3), errors
