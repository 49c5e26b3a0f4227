"""A packed list is nearly free to send, so a verifier stops one that the stream cannot account for."""

import io
from dataclasses import replace

import numpy as np
import pytest

import annotated
from annotated.api.sketching.passes import resumed
from annotated.api.steps.queries import plan_of
from annotated.errors import Rejected
from annotated.protocols import Receiver, Sender
from annotated.transcripts import Section
from annotated.transcripts.proof import BLOCK_RECORDS, ProofReader, write_sections

N = 8 * BLOCK_RECORDS
EDGES = np.array([[0, 1], [1, 2]])
HEAVY = np.array([[0, 1, 2**20], [1, 2, 1]])
"""The sum of its deltas bounds nothing."""
SAME, ASCENDING = np.ones(N, np.int64), np.arange(N)


def rejection(secret, *lists):
    """The check that stops these lists, and the records written by then."""
    scheme, sections, written = plan_of(secret.query).scheme, [], []
    forms = {sent.form.name: sent.form for sent in scheme.costs().sent}
    for name, *columns in lists:
        Sender(sections.append).records(forms[name], *columns)
    file = io.BytesIO()
    write_sections(file, secret.query.digest(), sections, secret.query.version)
    assert len(file.getvalue()) < 50_000
    reader, verifier = ProofReader(io.BytesIO(file.getvalue())), resumed(secret, scheme, purpose=1)
    reader.header()
    proof = Receiver(reader, verifier.ring, lambda *columns: written.append(len(columns[0])))
    proof.naming.wanted = True
    if support := getattr(verifier, "support", None):  # a liar can be honest in the simple-graph step
        support.check = lambda *arguments: verifier.memory.extension("spare", support.basis)
    with pytest.raises(Rejected) as stopped:
        verifier.verify(proof)
    return stopped.value.check, sum(written)


@pytest.mark.parametrize(
    ("problem", "scheme", "options", "lists", "check"),
    [
        ("matching", "frugal", {}, [("matching", ASCENDING[::2], ASCENDING[1::2])], "layout"),
        ("toposort", "frugal", {}, [("cycle", ASCENDING)], "layout"),
        ("toposort", "frugal", {}, [("cycle", []), ("permutation-rest", SAME)], "permutation"),
        ("components", "frugal", {}, [("forest", SAME, SAME, 0 * SAME, 0 * SAME)], "permutation"),
        ("mis", "frugal", {}, [("stars", ASCENDING % 2, 0 * SAME)], "permutation"),
        ("st-path", "layers", {"source": 0, "target": 2}, [("path", SAME)], "layout"),
        ("sssp", "weighted", {"source": 0}, [("depth", [1]), ("arrived", SAME, 0 * SAME)], "layout"),
        ("caro-wei", "degrees", {"multigraph": True}, [("degrees", SAME)], "range"),
        ("toposort", "replay", {}, [("cyclic", [0]), ("order", SAME)], "labels"),
        ("toposort", "replay", {}, [("cyclic", [1]), ("order", ASCENDING)], "range"),
        (
            "st-path",
            "replay",
            {"source": 0, "target": 2},
            [("distance", [2]), ("path", SAME[1:], ASCENDING[1:])],
            "range",
        ),
        (
            "sssp",
            "replay",
            {"source": 0},
            [("vertices", np.minimum(ASCENDING[:BLOCK_RECORDS], 1), *np.zeros((3, BLOCK_RECORDS), int))],
            "range",
        ),
    ],
)
def test_a_list_of_vertices(problem, scheme, options, lists, check):
    secret = annotated.sketch(problem, HEAVY, n=N, delta_column=3, scheme=scheme, max_seconds=1e9, **options)
    stopped_by, written = rejection(secret, *lists)
    assert (stopped_by, written <= 1) == (check, True)


def test_the_layers_of_a_search():
    secret = annotated.sketch("sssp", EDGES, n=N, scheme="layers", rows=1, source=0, max_seconds=1e9)
    honest = ProofReader(io.BytesIO(annotated.prove(secret.query, EDGES)))
    honest.header()
    sections = [
        Section(name, widths, np.hstack([np.empty((len(widths), 0), np.uint64), *blocks]), packed)
        for name, widths, packed, blocks in honest.sections()
    ]
    assert [section.name for section in sections[:2]] == ["reach", "layer"]
    file = io.BytesIO()
    layer = replace(sections[1], columns=SAME[None, 1:].view(np.uint64))
    write_sections(file, secret.query.digest(), [sections[0], layer], secret.query.version)
    assert annotated.verify(secret, file.getvalue()).check == "layout"


def test_a_histogram():
    updates = np.array([[0, 2**20], [5, 1]])
    secret = annotated.sketch("heavy-hitters", updates, n=2**30, delta_column=2, scheme="replay", min_count=1)
    assert rejection(secret, ("histogram", ASCENDING, SAME)) == ("layout", 0)


def test_labels_that_share_a_long_beginning():
    """One long label among many would let each be as long."""
    longest, count = 60_000, 340
    edges = [("a" * longest, "b"), *((f"u{i}", f"v{i}") for i in range(count))]
    secret = annotated.sketch("matching", edges, scheme="replay", lasting=True)
    page, lists = (
        plan_of(secret.query).scheme.label_list.page_length,
        [("dictionary", [0], [count], [0], [0])],
    )
    for number in range(count // page):
        letters = [*[ord("a")] * (longest - 2), ord("a") + number, *range(ord("a"), ord("a") + page)]
        shared = [0, *[longest - 1] * (page - 1)]
        lists += [("labels-listed", [longest] * page, shared, [0] * page), ("letters", letters)]
    assert rejection(secret, *lists) == ("range", 0)


def test_long_labels_that_come_a_few_at_a_time_are_not_too_long():
    """Each piece moves the mean length by less than a half."""
    pieces = [np.arange(30_000) % 10, *([f"{day:a>12000}"] for day in range(120))]
    secret = annotated.sketch("distinct", pieces[0], scheme="replay", lasting=True)
    for piece in pieces[1:]:
        secret = annotated.update(secret, piece)
    assert annotated.verify(secret, annotated.prove(secret.query, *pieces)).answer == 130
