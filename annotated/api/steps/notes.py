"""What a secret says of its data that is no sum: that some piece had arcs, say, and how a file was understood.

Each note is kept with the name of its piece, or with "", and so it goes when the last piece that bore it out does.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeAlias

from annotated.transcripts import Secret

Note: TypeAlias = tuple[str, str | dict[str, Any]]


def notes_of(secret: Secret) -> list[Note]:
    """A deletion that cannot be ruled out counts as one."""
    history, table = secret.history, secret.query.table
    traits = ["deleted"] * (history.deleted is not False) + ["arcs"] * history.arcs
    traits += [f"undirected {step}" for step, own in enumerate(secret.query.inputs) if own.undirected]
    traits += [f"rounded {column}" for column in (table.rounded if table else ())]
    notes: list[Note] = [(piece, trait) for trait in traits for piece in secret.causes.get(trait) or [""]]
    return notes + [(str(reading.get("piece", "")), reading) for reading in history.readings]


def with_notes(secret: Secret, notes: Iterable[Note], piece: str | None = None) -> Secret:
    """With just these, and with a `piece`, as its own. A trait that names once bore out stays listed, without any."""
    query, found, readings = secret.query, dict[str, dict[str, None]](), []
    for name, note in ((piece or name, note) for name, note in notes):
        if isinstance(note, str):
            found.setdefault(note, {})[name] = None
        else:
            readings.append(
                {key: own for key, own in (note | {"piece": name}).items() if key != "piece" or own}
            )
    inputs = [
        own.model_copy(update={"undirected": f"undirected {step}" in found})
        for step, own in enumerate(query.inputs)
    ]
    if table := query.table:
        rounded = tuple(own.name for own in table.columns if f"rounded {own.name}" in found)
        table = table.model_copy(update={"rounded": rounded})
    flags = {"deleted": "deleted" in found, "arcs": "arcs" in found, "readings": tuple(readings)}
    return replace(
        secret,
        query=query.model_copy(update={"inputs": tuple(inputs), "table": table}),
        history=secret.history.model_copy(update=flags),
        causes=dict.fromkeys(secret.causes, ()) | {key: tuple(own) for key, own in found.items() if any(own)},
    )


def has_lost_arcs(secret: Secret) -> bool:
    """Whether nobody asked for directions, and the pieces that said that they had some are gone."""
    told = secret.history.options
    return told is not None and "directed" not in told and "arcs" in secret.causes and not secret.history.arcs
