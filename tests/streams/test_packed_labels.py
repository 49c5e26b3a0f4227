import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotated.streams.column import from_objects
from annotated.streams.labels.names import Names
from annotated.streams.labels.packed import PassingLabels

LABELS = st.integers(-(2**63), 2**65) | st.sampled_from(["a", "03", "3.0", "žluť", "x" * 300, b"\xff"])


@given(st.lists(st.lists(LABELS, min_size=1, max_size=6), min_size=1, max_size=5), st.randoms())
def test_labels_in_hand_and_kept_ones_come_back_as_they_were(pages, random):
    held = {}
    passing, labels, kept = PassingLabels(held.__setitem__), [], []
    for page in pages:
        ids = passing.turn(Names(from_objects(page))).tolist()
        assert ids == list(range(len(labels), len(labels) + len(page)))
        labels += page
        known = kept + ids
        kept = random.sample(known, random.randint(0, len(known)))
        assert passing.names(known[::-1]) == [labels[i] for i in known[::-1]]
        passing.keep(kept)
        spelt = (labels[i] if isinstance(labels[i], bytes) else str(labels[i]).encode() for i in kept)
        assert sum(held.values()) == sum(16 + len(text) for text in spelt)


@pytest.mark.parametrize("lost", [0, 2])
def test_a_label_that_was_let_go_is_not_taken_for_another(lost):
    passing = PassingLabels(lambda name, size: None)
    passing.turn(Names(from_objects(["a", "b", "c"])))
    passing.keep(np.array([1]))
    passing.turn(Names(from_objects(["d"])))
    with pytest.raises(ValueError, match="was not kept"):
        passing.names([lost])
