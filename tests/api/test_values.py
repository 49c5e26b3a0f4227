"""Items, bounds and deltas are read by value."""

import io
import random
from datetime import datetime
from decimal import Decimal as D

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import annotated
from annotated import InputError, Server
from annotated.streams.labels.names import label_named
from annotated.values.ordering import MARK
from tests.streams.tables.random_tables import FORMS, random_table, value_of
from tests.streams.tables.test_tables import Pipe, parquet

PRICES = "price,k\n1.50,a\n1.5,b\n-2.25,c\n19.99,a\n7,c\n"
SCHEMES = pytest.mark.parametrize("scheme", ["replay", "interactive"])


@pytest.fixture
def file(tmp_path):
    def write(content, name=None):
        path = tmp_path / (name or f"{len(list(tmp_path.iterdir()))}.csv")
        path.write_bytes(content.encode() if isinstance(content, str) else parquet(content).read())
        return path

    return write


def answer(problem, *sources, **options):
    result = annotated.run(problem, *sources, **options)
    assert result.accepted
    return result.answer


def asked(secret, sources, problem, **options):
    if secret.questions_left is not None:
        return annotated.ask(secret, problem, prover=Server(*sources), **options).answer
    question = annotated.ask(secret, problem, **options)
    return annotated.verify(question, annotated.prove(question.query, *sources)).answer


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.integers(-(10**17) + 1, 10**17 - 1), st.integers(0, 15)), min_size=2, unique=True)
)
def test_decimals_sort_by_value_and_spellings_stay_apart(parts):
    texts = [f"{D(digits).scaleb(-places):f}" for digits, places in parts]
    names = [label_named(MARK + text) for text in texts]
    keys = [tuple(name.keys(np.ones(2, np.int64))[::-1, 0].tolist()) for name in names]
    assert [name.decimals for name in names] == [1] * len(set(keys))
    assert [D(text) for _, text in sorted(zip(keys, texts, strict=True))] == sorted(map(D, texts))


@pytest.mark.parametrize(
    "text", ["-0", "-0.0", "01", "1.", ".5", "1e3", "1" * 18, "0." + "1" * 19, "1." + "0" * 16, ""]
)
def test_no_other_spelling_has_a_decimals_key(text):
    assert label_named(MARK + text).texts == 1


@SCHEMES
def test_order_on_decimals(file, scheme):
    path, options = file(PRICES), {"columns": ["price"], "scheme": scheme}
    assert [answer("quantile", path, q=q, **options) for q in (0, 0.5, 0.8)] == [D("-2.25"), D("1.5"), 7]
    options["scheme"] = None
    bounds = [(-3, "1.5"), ("1.500001", 7), (1.5, 1.5), ("-2,24", "1e30")]
    assert [answer("range-sum", path, low=low, high=high, **options) for low, high in bounds] == [3, 1, 2, 4]


def test_decimal_bounds_on_integers_and_floats_in_python():
    assert (
        answer("range-sum", [1, 2, 3], low=1.5, high="2.5") == answer("range-sum", [1, 2], low=1.5, n=4) == 1
    )
    assert answer("quantile", np.array([0.1, 0.1 + 0.2, 5])) == D("0.30000000000000004")
    assert answer("quantile", iter([0.5, 2.25, 3])) == D("2.25")


def test_whole_prices_may_turn_to_fractions_late(file):
    rows = "".join(f"{row % 9}.00,somebody\n" for row in range(30_000))
    path = file(f"price,k\n{rows}99.5,a\n")
    assert answer("quantile", path, columns=["price"], q=1) == D("99.5")
    assert answer("count", path, columns=["k"], delta_column="price", item="a") == D("99.5")
    with pytest.raises(InputError, match=r"line 30002.*number"):
        answer("quantile", file(f"price,k\n{rows.replace('.00', '')}99.5,a\n"), columns=["price"])


@SCHEMES
def test_sums_of_money(file, scheme):
    path, output = file(PRICES.replace("-", "")), []
    options = {"columns": ["k"], "delta_column": "price", "scheme": scheme}
    assert answer("top", path, k=2, output=output, **options) == D("9.25")
    assert output == [("a", D("21.49")), ("c", D("9.25"))]
    assert answer("heavy-hitters", path, min_count=9, **options) == 2
    assert answer("moment", path, **options) == D("21.49") ** 2 + D("9.25") ** 2 + D("1.5") ** 2
    assert answer("count", Pipe(PRICES.replace("7,", "1,").encode()), item="c", signed=True, **options) == D(
        "-1.25"
    )
    with pytest.raises(InputError, match="integers"):
        answer("frequency", path, function="square", **options)


def test_deltas_keep_their_unit_or_are_rounded_on_request(file, caplog):
    first, options = file("k,d\na,1.5\nb,2\n"), {"columns": ["k"], "delta_column": "d"}
    secret, later, finer = (
        annotated.sketch("items", first, **options),
        file("k,d\na,3\n"),
        file("k,d\na,0.126\n"),
    )
    assert asked(annotated.update(secret, later), [first, later], "count", item="a") == D("4.5")
    with pytest.raises(InputError, match=r"line 2.*places"):
        annotated.update(secret, finer)
    result = annotated.run("count", first, finer, item="a", places=2, **options)
    assert (result.answer, "rounded" in result.reading[1]["warnings"][0]) == (D("1.63"), True)


@pytest.mark.parametrize("scheme", [None, "interactive"])
def test_a_general_sketch_orders_decimals_and_keeps_their_spellings(file, scheme):
    paths = [file(PRICES), file("price,k\n100,z\n3.0,z\n")]
    options = {"scheme": scheme, "questions": 5} if scheme else {}
    secret = annotated.update(annotated.sketch("items", paths[0], columns=["price"], **options), paths[1])
    assert asked(secret, paths, "distinct") == 7
    assert asked(secret, paths, "count", item="1.50") == asked(secret, paths, "count", item=3) == 1
    assert asked(secret, paths, "quantile", q=0.75) == D("19.99")
    if scheme:  # only a conversation has range sums
        assert asked(secret, paths, "range-sum", low=1.5, high=3) == 3


def test_bounds_are_read_as_the_data_was(file):
    first, later = file("day,k\n14/03/2026,a\n31/12/2025,b\n"), file("day,k\n03/04/2026,a\n")
    secret = annotated.sketch("items", first, columns=["day"], type="time", questions=3, scheme="interactive")
    secret = annotated.update(secret, later)
    bounds = ["2026", "2026-04", "03/04/2026"]
    assert [asked(secret, [first, later], "range-sum", low=each, high=each) for each in bounds] == [2, 1, 1]
    assert answer("quantile", later, first, columns=["day"], q=1) == "2026-04-03"
    with pytest.raises(InputError, match="day-first"):
        answer("quantile", later, columns=["day"])


def test_days_begin_in_the_zone(file):
    path = file(
        {
            "t": pa.array(
                [datetime(2026, 2, 28, 16), datetime(2026, 3, 1, 16)], pa.timestamp("ms", "Asia/Tokyo")
            )
        }
    )
    assert "--zone" in annotated.run("quantile", path).reading[0]["warnings"][0]
    assert answer("quantile", path, zone="Asia/Tokyo") == "2026-03-01 01:00:00+09:00"
    assert answer("range-sum", path, low="2026-03", high="2026-03", zone="Asia/Tokyo") == 2
    assert answer("count", path, item="2026-03-02 01:00", zone="Asia/Tokyo") == 1
    assert answer("quantile", [1773480600.5], time_format="epoch") == "2026-03-14 09:30:00.5"


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ('::1 - - [14/Mar/2026:10:30:00 +0100] "GET / HTTP/1.1" 200 5\n', "time"),
        ("#fields\tts\tuid\n1773480600.000000\tx\n", "ts"),
        ("#Fields: date time s\n2026-03-14 09:30:00 200\n", "time"),
    ],
)
def test_the_times_of_logs(file, text, column):
    assert answer("quantile", file(text, "a.log"), columns=[column]) == "2026-03-14 09:30:00"


def test_text_keeps_its_labels_and_says_so(file, caplog):
    result = annotated.run("distinct", path := file(PRICES), columns=["price"])
    assert (result.answer, "--type number" in result.reading[0]["warnings"][0]) == (5, True)
    assert answer("distinct", path, columns=["price"], type="price=number") == 4
    assert answer("distinct", file("v,k\n3,a\n3.0,b\n03,c\n"), columns=["v"], type="text") == 3
    assert answer("count", file("v,k\n2.50,a\n"), columns=["v"], item="2.5") == 0
    assert "--type number" in caplog.text
    assert answer("distinct", file('user,n\n"ann",1\n"ann ",2\n'), columns=["user"]) == 2


def test_a_binary_label_is_not_taken_for_a_decimal():
    output = []
    answer("top", [b"\x001", b"\x00\xff"], k=2, output=output)
    assert sorted(output, key=str) == sorted([("\x001", 1), (b"\x00\xff", 1)], key=str)


def test_null_replaces_the_words_for_a_missing_value(file):
    path, options = file("v,k\nNone,1\n?,2\na,-999\n"), {"missing": "skip"}
    assert answer("count", path, columns=["v"], item="None", null="?", **options) == 1
    assert answer("quantile", path, columns=["k"], q=0, null=["?", "-999"], **options) == 1


def test_weights_as_people_write_them(file):
    path = file("a;b;w\nx;y;1.200,5\ny;z;2\n")
    assert answer("st-path", path, source="x", target="z", weight_column="w") == D("1202.5")


def test_a_secret_of_version_2_keeps_its_rule(file):
    first, later = file("v,k\n1,a\n"), file({"v": [True]})
    secret = annotated.sketch("items", first, columns=["v"])
    newer = annotated.update(secret, later)
    assert asked(newer, [first, later], "distinct") == 2
    assert "--type boolean" in newer.history.readings[1]["warnings"][0]
    released = secret.query.line().replace(b'"version":3', b'"version":2').replace(b',"meaning":{}', b"")
    secret.query = annotated.Query.model_validate_json(released)
    older = annotated.update(secret, later)
    assert (older.query.version, asked(older, [first, later], "distinct")) == (2, 1)


@pytest.mark.parametrize("seed", [0, *(pytest.param(s, marks=pytest.mark.slow) for s in range(1, 12))])
@pytest.mark.parametrize("form", FORMS)
def test_a_random_table_gives_duckdbs_answers_in_every_form(form, seed, tmp_path):
    rng = random.Random(f"{form} {seed}")
    ordered, other = (
        rng.choice(["ratio", "day", "moment", "instant"]),
        rng.choice(["flag", "id", "moment", "ratio"]),
    )
    connection = random_table(rng.random(), sorted({ordered, other, "price"}), gaps=0)
    type = {"flag": "boolean", "id": "text", "moment": "time", "ratio": "number"}[other]

    def ours(problem, column, **options):
        return answer(problem, FORMS[form](connection, tmp_path), columns=[column], **options)

    def theirs(select, *values):
        return connection.execute(f"SELECT {select}", values).fetchall()[0][0]

    median, item = theirs(f"quantile_disc({ordered}, 0.5) FROM t"), theirs(f"max({other}) FROM t")
    found = ours("quantile", ordered, type="number" if ordered == "ratio" else None)
    assert value_of(datetime.fromisoformat(found) if isinstance(found, str) else found) == value_of(median)
    assert ours("count", other, item=item, type=type) == theirs(f"count(*) FROM t WHERE {other} = ?", item)
    revenue = theirs(f"sum(price) FROM t WHERE {ordered} >= ?", median)
    assert ours("range-sum", ordered, low=median, delta_column="price", signed=True) == revenue


def test_a_typed_value_is_one_label_whatever_holds_it(file):
    moment = datetime(2026, 3, 1, 0, 30)
    pieces = [file({"t": pa.array([moment], pa.timestamp(unit))}) for unit in ("ms", "ns")]
    pieces += [file("t,k\n2026-03-01T00:30Z,1\n"), pd.DataFrame({"t": [moment]})]
    assert answer("count", *pieces, columns=["t"], item="1 Mar 2026 00:30") == 4
    assert answer("count", pd.DataFrame({"ok": [True, False, True]}), item="true") == 2
    assert answer("count", pd.DataFrame({"city": ["Ma\u0301laga", "Málaga"]}), item="Ma\u0301laga") == 2
    assert answer("distinct", file({"x": [0.0, -0.0, 1.5]}), file({"x": [D("1.50")]})) == 2
    far = io.BytesIO()
    pq.write_table(pa.table({"t": [datetime(9999, 12, 31)]}), far, use_deprecated_int96_timestamps=True)
    assert answer("quantile", io.BytesIO(far.getvalue())) == "9999-12-31"
