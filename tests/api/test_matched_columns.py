"""The pieces of one input are matched by the names of their columns, wherever they are read."""

import io
import json

import pandas as pd
import pytest

import annotated
from annotated import InputError

FIRST, SECOND = "buyer,seller\n1,2\n2,3\n", "seller,buyer\n4,3\n5,4\n"
PATH = {"directed": True, "source": 1, "target": 5}


@pytest.fixture
def files(tmp_path):
    def written(*texts):
        paths = [tmp_path / f"{len(list(tmp_path.iterdir())) + number}.csv" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return paths

    return written


def proved(secret, *sources):
    return annotated.verify(secret, annotated.prove(secret.query, *sources)).answer


@pytest.mark.parametrize("columns", [None, (1, 2), ("buyer", "seller")])
@pytest.mark.parametrize("form", ["csv", "jsonl", "parquet", "frame", "pipe"])
def test_a_later_piece_is_not_reversed(files, form, columns):
    first, second = files(FIRST, SECOND)
    frame = pd.read_csv(second)
    if form == "jsonl":
        second = second.with_suffix(".jsonl")
        frame.to_json(second, orient="records", lines=True)
    elif form == "parquet":
        frame.to_parquet(second)
    second = {"frame": frame, "pipe": io.BytesIO(SECOND.encode())}.get(form, second)
    assert annotated.run("st-path", first, second, columns=columns, **PATH).answer == 4


def test_names_hold_across_updates_and_on_the_server(files, tmp_path):
    first, second, joined = files(FIRST, SECOND, FIRST + SECOND)
    annotated.sketch("st-path", first, scheme="replay", lasting=True, **PATH).save(tmp_path / "secret")
    secret = annotated.update(tmp_path / "secret", second)
    assert proved(secret, first, second) == proved(secret, second, first) == proved(secret, joined) == 4


def test_an_update_may_choose_its_columns_anew(files):
    first, second = files("user,page\nann,home\n", "user,page\nbob,ann\n")
    secret = annotated.sketch("distinct", first, columns=["user"], lasting=True)
    assert proved(annotated.update(secret, second, columns=["page"]), first, second) == 1


def test_a_query_without_titles_is_still_read_by_place(files):
    first, second, renamed = files(FIRST, SECOND, SECOND.replace("seller,buyer", "buyer,seller"))
    query = annotated.sketch("st-path", first, renamed, **PATH).query
    stored = json.loads(query.model_dump_json())
    del stored["inputs"][0]["pieces"][0]["reading"]["titles"]
    assert annotated.prove(query.model_validate_json(json.dumps(stored)), first, second)
    with pytest.raises(InputError, match="not the input that was sketched"):
        annotated.prove(query, first, second)


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1), (1, 2, 0)])
def test_a_column_that_a_piece_lacks_is_missing(files, order):
    paths = files(
        "user,page\nann,home\nbob,cart\n", "page,ref,user\nhome,x,cy\nhome,y,ann\n", "page,ref\nhome,x\n"
    )
    paths = [paths[index] for index in order]
    secret = annotated.sketch("distinct", *paths, columns=["user"], missing="skip")
    assert proved(secret, *paths) == 3
    assert annotated.run("count", *paths, columns=["user"], missing="keep", item="(missing)").answer == 1
    with pytest.raises(InputError, match=r"no column 'user'.*missing='skip'"):
        annotated.run("distinct", *paths, columns=["user"])
    with pytest.raises(InputError, match="'usr'"):
        annotated.run("distinct", *paths, columns=["usr"], missing="skip", header=True)


def test_a_piece_without_a_header_does_not_vanish(files):
    paths = files("user,page\nann,home\n", "bob,1\ncy,2\n")
    with pytest.raises(InputError, match="the columns have no names"):
        annotated.run("distinct", *paths, columns=["user"], missing="skip")


def test_renamed_ends_are_read_with_a_warning_and_half_a_pair_is_refused(files, caplog):
    first, renamed, bare, half = files(FIRST, "from,to\n3,4\n", "4,5\n", "buyer,price\n3,4\n")
    assert annotated.run("st-path", first, renamed, bare, **PATH).answer == 4
    with caplog.at_level("INFO", "annotated"):
        annotated.run("components", first, renamed)
    assert "read 'from' in place of another piece's 'buyer'" in caplog.text
    with pytest.raises(InputError, match="no column 'seller'"):
        annotated.run("components", first, half)


def test_a_numbered_delta_follows_its_name(files):
    paths = files("item,bought,sold\n7,10,1\n", "sold,item,bought\n2,7,20\n")
    assert annotated.run("count", *paths, columns=[1], delta_column=2, item=7).answer == 30
