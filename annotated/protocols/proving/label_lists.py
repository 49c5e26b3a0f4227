"""Sending labels to a client that keeps no table."""

from collections.abc import Iterator

import numpy as np

from annotated.errors import InputError
from annotated.jit import Ints
from annotated.protocols import Scheme, Sender
from annotated.protocols.core.data import Data
from annotated.protocols.parts.label_lists import LabelList, shared_bytes
from annotated.streams import Labels


def send_labels(proof: Sender, form: LabelList, labels: Labels, ids: Ints) -> Iterator[slice]:
    """Send the labels of these ids. After each page, yield its place among them, for what goes with it."""
    for page in form.pages(len(ids)):
        column = labels.column(ids[page])
        lengths = shared = np.zeros(len(column), np.int64)
        letters = np.empty(0, np.uint8)
        if column.forms is not None:
            lengths = column.ends - column.starts
            shared = shared_bytes(column.text, column.starts, column.ends)
            fresh = lengths - shared
            places = np.repeat(column.ends - np.cumsum(fresh), fresh)
            letters = column.text[places + np.arange(len(places))]
        proof.records(form.labels, lengths, shared, np.where(lengths > 0, 0, column.values))
        proof.records(form.letters, letters.astype(np.int64))
        yield page


def require_within(count: int, data: Data, scheme: Scheme) -> None:
    if count > scheme.task.n:
        raise InputError(f"{data.name} has {count:,} labels, and the query allows {scheme.task.n:,}")
