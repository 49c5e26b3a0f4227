"""Adding a piece under a name, so that a retry counts once and the piece can be forgotten."""

import hashlib
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from annotated.api.lasting.shares import Parted, Share, agreement, modulus_of, scheme_of, tallies_of, total_of
from annotated.api.steps.notes import Note, notes_of, with_notes
from annotated.errors import InputError
from annotated.protocols import Combining
from annotated.streams.limits import counted, shown
from annotated.transcripts import Query, Secret

_LONGEST_NAME = 200
_MOST_VALUES = 256
"""In a share, for each question."""
_REMEMBERED = 64
"""Updates without a name, the latest."""
_log = logging.getLogger("annotated")


def require_name(name: object) -> None:
    if not (isinstance(name, str) and name.isprintable() and 0 < len(name) <= _LONGEST_NAME):
        raise InputError(f"a piece's name is 1 to {_LONGEST_NAME} printable characters")


def needs_no_table(query: Query) -> bool:
    """Whether a record means the same whatever other records there are."""
    return bool(query.names or query.table) or any("n" in run.reading for run in query.inputs[0].pieces)


def require_nameable(secret: Secret, n: int | None = None) -> None:
    """Of a sketch that has read nothing, the query does not show whether `n` was given."""
    query = secret.query
    if scheme_of(secret).combining < Combining.WITHIN_A_PASS:
        fault = "is not linear"
    elif n is None and not needs_no_table(query):
        fault = "has a label table, from which no piece could be taken out"
    elif (values := sum(a.size for a in total_of(secret).sums.values()) // len(secret.lanes)) > (
        _MOST_VALUES * query.shape.get("questions", 1)
    ):
        fault = f"is large: each piece would keep {values:,} values"
    else:
        return
    raise InputError(
        f"a sketch by the scheme {query.scheme} takes no --piece, as it {fault}; sketch with --lasting, and "
        "--scheme replay or interactive"
    )


def _mark(query: Query, tallies: Mapping[str, int], sign: int = 1) -> str:
    """Stands for the content of an update, to notice it again."""
    modulus = modulus_of(query)
    sums = [sign * own % modulus for key, own in tallies.items() if key.startswith(("content", "detail"))]
    return hashlib.sha256(ascii(sums).encode()).hexdigest()[:8]


def unnamed(parted: Parted, share: Share) -> Parted:
    """Remember an update that has no name."""
    seen = tuple(dict.fromkeys([*parted.whole.seen, _mark(parted.whole.query, share.tallies)]))[-_REMEMBERED:]
    return replace(parted, whole=replace(parted.whole, seen=seen))


def _noticed(parted: Parted, share: Share, before: Parted, delete: bool) -> Parted:
    """Warn of what looks like a mistake, and do as told."""
    query, seen = parted.whole.query, list(before.whole.seen)
    if not any(own for key, own in share.tallies.items() if key.startswith("updates")):
        return parted
    if not seen:  # then all that has no name came at once, for all that is known
        rest = before.rest(before.shares).tallies if before.shares else tallies_of(before.whole)
        seen = [_mark(query, rest)]
    named = {_mark(query, own.tallies): name for name, own in parted.shares.items()}
    same, opposite = (_mark(query, share.tallies, sign) for sign in (1, -1))
    if same in seen or same in named:
        _log.warning(
            "warning: the same content was seen before, and now counts twice; --piece makes a retry safe"
        )
    if opposite in seen:
        seen.remove(opposite)
        return replace(parted, whole=replace(parted.whole, seen=tuple(seen)))
    if opposite in named:
        _log.warning(
            "warning: this cancels the piece %s, which --forget would remove", shown(named[opposite])
        )
    elif delete:
        _log.warning("warning: no recent update added just these records; make sure that they were added")
    return unnamed(replace(parted, whole=replace(parted.whole, seen=tuple(seen))), share)


def with_piece(
    before: Parted, add: Callable[[Secret], Secret], name: str | None, *, delete: bool, replacing: bool
) -> Parted | None:
    """After `add` has read a piece into the whole, or None if the secret has just that piece already."""
    if name is not None:
        require_name(name)
        require_nameable(before.whole)
    whole = add(with_notes(before.whole, ()))
    notes: list[Note] = [(name or "", note) for _, note in notes_of(whole)]
    parted, share = before.grown(with_notes(whole, earlier := notes_of(before.whole)))
    if name is not None and name in parted.shares:
        # The same records may now be arcs, say, and `replacing` must take that over.
        traits = [
            {own for at, own in each if at == name and isinstance(own, str)} for each in (notes, earlier)
        ]
        same = all(agreement(parted.holding(share.sums), parted.holding(parted.shares[name].sums)))
        if same and not (replacing and traits[0] != traits[1]):
            _log.warning(
                "the piece %s is there already, with this content, so it was not added again", shown(name)
            )
            return None
        if not replacing:
            raise InputError(
                f"the piece {shown(name)} is there already, with other content; pass --replace if that is meant"
            )
        parted = parted.without([name])
    parted = replace(parted, whole=with_notes(parted.whole, notes_of(parted.whole) + notes))
    return _noticed(parted, share, before, delete) if name is None else parted.naming(name, share)


def forgetting(parted: Parted, patterns: Sequence[str]) -> Parted:
    """A pattern that matches nothing is an error, unless this repeats the last request."""
    names: dict[str, None] = {}
    for pattern in patterns:
        found = (
            [pattern] if pattern in parted.shares else [n for n in parted.shares if fnmatchcase(n, pattern)]
        )
        if not found and pattern not in parted.whole.forgotten:
            raise InputError(f"no piece is named {shown(pattern)}; `annotated inspect` lists the names")
        if not found:
            _log.warning("%s has been forgotten already", shown(pattern))
        names |= dict.fromkeys(found)
    if not names:
        return parted
    _log.info("forgetting %s", counted(len(names), "piece"))
    parted = parted.without(names)
    return replace(parted, whole=replace(parted.whole, forgotten=tuple(patterns)))
