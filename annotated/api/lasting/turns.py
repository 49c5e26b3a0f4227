"""A query's list of pieces, kept short: each way of reading once, and the order in which they came compressed."""

import json
import zlib
from base64 import b64decode, b64encode

from annotated.errors import InputError
from annotated.transcripts.headers import MAX_HEADER_BYTES, Input, Pieces


def folded(described: Input, *, ordered: bool = True) -> Input:
    """Unless `ordered`, the order is dropped, as no server will be given those pieces again."""
    ways, turns = list[Pieces](), []
    for run in described.pieces:
        if (way := run.model_copy(update={"count": 1})) not in ways:
            ways.append(way)
        turns.append((ways.index(way), run.count))
    counted = tuple(
        way.model_copy(update={"count": sum(count for own, count in turns if own == number)})
        for number, way in enumerate(ways)
    )
    order = b64encode(zlib.compress(json.dumps(turns).encode())).decode()
    return described.model_copy(
        update={"pieces": counted, "turns": order * (ordered and len(ways) < len(turns))}
    )


def unfolded(described: Input) -> Input:
    if not described.turns:
        return described
    try:
        turns = json.loads(zlib.decompressobj().decompress(b64decode(described.turns), MAX_HEADER_BYTES))
        ways = [(described.pieces[number], count) for number, count in turns]
        runs = tuple(Pieces(reading=way.reading, delete=way.delete, count=count) for way, count in ways)
    except (ValueError, TypeError, LookupError, RecursionError, zlib.error):
        raise InputError("the query is damaged: its order of pieces does not fit the rest") from None
    return described.model_copy(update={"pieces": runs, "turns": ""})
