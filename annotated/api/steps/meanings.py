"""What a query has settled about the meaning of its labels and deltas."""

from annotated.api.steps.queries import readings_of
from annotated.streams.reading import Meaning, Reading
from annotated.transcripts.headers import Input, Pieces, Query


def settled_readings(described: Input) -> list[tuple[Reading, Pieces]]:
    """Each with a meaning, so that none is found anew. A piece that has none stored keeps the released labels."""
    released = {"meaning": Meaning(), "as_released": True}
    return [
        (reading if reading.meaning else reading.model_copy(update=released), run)
        for reading, run in readings_of(described)
    ]


def as_sketched(query: Query, reading: Reading | None = None) -> Reading:
    """A reading, by default the first, with the latest meaning and the rule for labels that the query has."""
    pieces = query.inputs[0].pieces
    ends = query.inputs[0].model_copy(update={"pieces": pieces[:1] + pieces[-1:]})
    first, last = (each for each, _ in settled_readings(ends)) if pieces else (Reading(), Reading())
    meaning = last.meaning or Meaning()
    if reading is None and query.names and query.names.kinds == ("instants",):
        meaning = meaning.model_copy(update={"order": "time"})
    return (reading or first).model_copy(update={"meaning": meaning, "as_released": first.as_released})
