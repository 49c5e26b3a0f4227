"""A secret taken apart: an ordinary sketch, and each named piece's share of it.

A linear sketch is a sum over the updates. So a share is the difference that a piece made, both to the arrays that
are not random and to the counts and checksums that describe the stream, and to forget a piece is to subtract that.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from annotated.api.lasting.turns import folded, unfolded
from annotated.api.sketching.passes import Pass, finished_secret, resumed
from annotated.api.steps.notes import notes_of, with_notes
from annotated.api.steps.queries import plan_of
from annotated.api.tables.sketching import Sketching
from annotated.errors import InputError
from annotated.fields import DEFAULT_PRIME, Residues, Ring
from annotated.protocols.core.memory import Memory
from annotated.protocols.core.registry import find_problem
from annotated.protocols.core.scheme import Scheme
from annotated.protocols.core.verifier import Verifier
from annotated.protocols.interactive.tables.base import TableVerifier
from annotated.transcripts import Query, Secret
from annotated.transcripts.headers import History
from annotated.transcripts.secret import RESERVE, SHARES, SPENT

Arrays: TypeAlias = dict[str, NDArray[Any]]

_TALLIES = SHARES


class Share(NamedTuple):
    sums: Arrays
    tallies: dict[str, int]


def modulus_of(query: Query) -> int:
    """Of its checksums. No count reaches it."""
    return DEFAULT_PRIME if query.table else 2**64


def _tallied(query: Query, history: History) -> Iterator[tuple[str, Any, str]]:
    """Each fact that is a sum over the pieces: a key for it, and the model and the field that hold it."""
    holders: list[tuple[str, Any, str]] = [
        ("", history, "compressed_bytes heaviest"),
        ("", query.names, "mentions checksum"),
        ("", query.table, "text_bytes"),
    ]
    for step, described in enumerate(query.inputs):
        holders += [
            (f".{step}", described, "content detail arcs size_bytes"),
            (f".{step}", described.size, "updates mass repeats"),
        ]
    return ((name + step, held, name) for step, held, names in holders if held for name in names.split())


def tallies_of(secret: Secret) -> dict[str, int]:
    names = secret.query.names
    tallies = {key: getattr(held, name) or 0 for key, held, name in _tallied(secret.query, secret.history)}
    return tallies | ({"label_bytes": names.mean_bytes * names.mentions} if names else {})


def with_tallies(secret: Secret, tallies: Mapping[str, int]) -> Secret:
    """What is unknown of the secret stays so."""
    query, history = secret.query.model_copy(deep=True), secret.history.model_copy()
    for key, held, name in _tallied(query, history):
        if key in tallies and getattr(held, name) is not None:
            vars(held)[name] = tallies[key]
    if (names := query.names) and "label_bytes" in tallies:
        vars(names)["mean_bytes"] = min(names.longest, -(-tallies["label_bytes"] // max(1, names.mentions)))
    return replace(secret, query=query, history=history)


def with_questions(query: Query, questions: int) -> Query:
    is_live = "questions" in query.shape
    return query.model_copy(update={"shape": query.shape | {"questions": questions}}) if is_live else query


def scheme_of(secret: Secret) -> Scheme:
    return plan_of(secret.query).scheme


def _template(secret: Secret, questions: int) -> Memory:
    scheme = plan_of(with_questions(secret.query, questions)).scheme
    return scheme.verifier(scheme, Memory(Ring(secret.lanes), bytes)).memory


def _axis(array: NDArray[Any]) -> int:
    """The first after the lanes."""
    return int(array.dtype == np.uint64)


def _by_question(secret: Secret) -> set[str]:
    """The arrays that have a row for each question."""
    one, two = _template(secret, 1), _template(secret, 2)
    growing = {name: a for name, a in one.arrays.items() if a.shape != two.arrays[name].shape}
    names = {n for n, a in growing.items() if a.shape[: _axis(a) + 1] != two.arrays[n].shape[: _axis(a) + 1]}
    if not names >= growing.keys() | one.drawn:
        raise InputError(f"the scheme {secret.query.scheme} does not keep each question's points apart")
    return names


def _rows(arrays: Arrays, names: set[str], rows: Iterable[int]) -> Arrays:
    return {name: a.take(list(rows), _axis(a)) if name in names else a for name, a in arrays.items()}


def _difference(secret: Secret, first: Share, second: Share) -> Share:
    ring, modulus = Ring(secret.lanes), modulus_of(secret.query)
    both = ((name, a, second.sums[name]) for name, a in first.sums.items())
    sums = {n: (Residues(ring, a) - Residues(ring, b)).words if _axis(a) else a - b for n, a, b in both}
    return Share(sums, {key: (own - second.tallies[key]) % modulus for key, own in first.tallies.items()})


def total_of(secret: Secret) -> Share:
    drawn = {SPENT, *resumed(secret, scheme_of(secret)).memory.drawn}
    return Share({name: a for name, a in secret.arrays.items() if name not in drawn}, tallies_of(secret))


def _carried(share: Share, old: Secret, new: Secret) -> Share:
    """At the points of a table's sketch that has widened."""
    if not (old.query.table and new.query.table) or old.query.table.columns == new.query.table.columns:
        return share
    zeros = {name: np.zeros_like(a) for name, a in share.sums.items()}
    narrow, wide = (
        resumed(replace(secret, arrays=secret.arrays | sums), scheme_of(secret))
        for secret, sums in ((old, share.sums), (new, zeros))
    )
    cast(TableVerifier, wide).widen(cast(TableVerifier, narrow))
    return share._replace(sums={name: wide.memory.arrays[name] for name in zeros})


def _capped(share: Share, query: Query) -> Share:
    """As `with_tallies` caps the whole's bytes of labels. Else a share could later take away those of others."""
    if not query.names:
        return share
    most = min(share.tallies["label_bytes"], query.names.longest * share.tallies["mentions"])
    return share._replace(tallies=share.tallies | {"label_bytes": most})


@dataclass(frozen=True)
class Parted:
    whole: Secret
    """With any reserve as its last question, so that it is sketched like the others. It is never asked or saved."""
    shares: dict[str, Share]
    reserved: bool

    @classmethod
    def of(cls, secret: Secret) -> Self:
        query, arrays, kept = secret.query, dict(secret.arrays), secret.kept
        names = list(query.inputs[0].named) if _TALLIES in kept else []
        inputs = tuple(unfolded(described).model_copy(update={"named": {}}) for described in query.inputs)
        query = query.model_copy(update={"inputs": inputs})
        try:
            if secret.has_reserve:
                query = with_questions(query, query.shape["questions"] + 1)
                for name in _by_question(secret):
                    arrays[name] = np.concatenate([arrays[name], kept[RESERVE + name]], _axis(arrays[name]))
            whole = replace(secret, query=query, arrays=arrays, kept={})
            total = total_of(whole) if names else Share({}, {})
            shares = {
                name: Share(
                    {
                        own: kept[SHARES + own].take(at, _axis(a)).reshape(a.shape)
                        for own, a in total.sums.items()
                    },
                    dict(zip(total.tallies, kept[_TALLIES][at].view(np.uint64).tolist(), strict=True)),
                )
                for at, name in enumerate(names)
            }
        except (LookupError, ValueError):
            raise InputError("the secret does not fit its own query") from None
        return cls(whole, shares, secret.has_reserve)

    def secret(self) -> Secret:
        """As it is asked and saved: the reserve is no longer among the arrays that a verifier can take."""
        whole, kept = self.whole, Arrays()
        query, arrays = whole.query, whole.arrays
        if self.reserved:
            names, last = _by_question(whole), query.shape["questions"] - 1
            kept = {RESERVE + name: a for name, a in _rows(arrays, names, [last]).items() if name in names}
            query, arrays = with_questions(query, last), _rows(arrays, names, range(last))
        if shares := list(self.shares.values()):
            for name, a in shares[0].sums.items():
                kept[SHARES + name] = np.stack([share.sums[name] for share in shares], _axis(a))
            tallies = [list(share.tallies.values()) for share in shares]
            kept[_TALLIES] = np.array(tallies, np.uint64).view(np.int64)
        inputs = tuple(
            folded(described).model_copy(update={"named": self._named(step)})
            for step, described in enumerate(query.inputs)
        )
        if inputs != query.inputs:
            newer = query.model_copy(update={"inputs": inputs, "version": 3})
            if query.version > 1 or plan_of(newer).is_served_by(whole.lanes):
                query = newer
            elif shares:
                raise InputError("this secret has too few points for the format that has named pieces")
        return replace(whole, query=query, arrays=arrays, kept=kept)

    def _named(self, step: int) -> dict[str, tuple[int, ...]]:
        keys = [f"{name}.{step}" for name in ("updates", "content", "detail")]
        query = self.whole.query  # a file may hold vertices alone, which only their mentions show
        keys += ["checksum"] * bool(query.names and find_problem(query.problem).inputs == ("edges",))
        return {name: tuple(share.tallies[key] for key in keys) for name, share in self.shares.items()}

    def grown(self, whole: Secret) -> tuple[Self, Share]:
        """After more of the stream, and the share of that."""
        shares = {name: _carried(share, self.whole, whole) for name, share in self.shares.items()}
        added = _difference(whole, total_of(whole), _carried(total_of(self.whole), self.whole, whole))
        return replace(self, whole=whole, shares=shares), added

    def naming(self, name: str, share: Share) -> Self:
        return replace(self, shares=self.shares | {name: share})

    def rest(self, names: Collection[str]) -> Share:
        """What is in none of these pieces."""
        rest = total_of(self.whole)
        for name in names:
            rest = _difference(self.whole, rest, self.shares[name])
        return rest

    def without(self, names: Collection[str]) -> Self:
        """What is no sum, such as the greatest weight or the estimate of the labels, stays as a bound."""
        sums, tallies = self.rest(names)
        whole = with_tallies(replace(self.whole, arrays=self.whole.arrays | sums), tallies)
        if whole.query.table:
            whole = Sketching(whole).secret()
        else:
            inputs = (folded(described, ordered=False) for described in whole.query.inputs)
            passes = [Pass(described, History.before_reading(None)) for described in inputs]
            whole = finished_secret(whole, resumed(whole, scheme_of(self.whole)), passes)
        whole = with_notes(whole, (note for note in notes_of(whole) if note[0] not in names))
        shares = {n: _capped(own, whole.query) for n, own in self.shares.items() if n not in names}
        return replace(self, whole=whole, shares=shares)

    def reserving(self, question: int) -> Self:
        """With a copy of this question as its reserve. The caller has made sure that it will never be asked."""
        whole, names = self.whole, _by_question(self.whole)
        rows = [*range(whole.query.shape["questions"]), question]
        whole = replace(
            whole, query=with_questions(whole.query, len(rows)), arrays=_rows(whole.arrays, names, rows)
        )
        shares = {name: own._replace(sums=_rows(own.sums, names, rows)) for name, own in self.shares.items()}
        return type(self)(whole, shares, reserved=True)

    def holding(self, sums: Arrays) -> Verifier[Any]:
        """A verifier of the last question alone, with these sums in place of the whole stream's."""
        whole, arrays = self.whole, self.whole.arrays | sums
        if SPENT in arrays:
            arrays = _rows(arrays, _by_question(whole), [-1]) | {SPENT: np.zeros(1, np.int64)}
        alone = replace(whole, query=with_questions(whole.query, 1), arrays=arrays)
        return resumed(alone, scheme_of(alone))


def agreement(first: Verifier[Any], second: Verifier[Any]) -> tuple[bool, bool]:
    """Whether two verifiers at the same points have the same counts, and the same mentions. Both are used up."""
    for settle in (*first.memory.settling, *second.memory.settling):
        settle()
    mentions = list(zip(first.memory.mentions, second.memory.mentions, strict=True))
    same_mentions = all(np.array_equal(ours.words, theirs.words) for ours, theirs in mentions)
    for ours, theirs in mentions:
        ours.words[...] = theirs.words
    arrays = first.memory.arrays.items()
    return all(np.array_equal(a, second.memory.arrays[name]) for name, a in arrays), same_mentions
