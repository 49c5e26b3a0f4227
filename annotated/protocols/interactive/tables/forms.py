"""What the answer to a selection looks like: a record for each group, in pages."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from annotated.jit import Ints, Words
from annotated.problems.sql.pages import Page
from annotated.problems.sql.selections import Distinct, Filter, Part, Rank, Selection, Sum
from annotated.protocols.interactive.counts.histograms import Histograms, count_bound, folded, unfolded
from annotated.protocols.interactive.tables.layout import Field, Key, Layout, Values, taken
from annotated.protocols.interactive.tables.sums import SumForm
from annotated.transcripts import Table
from annotated.transcripts.proof import BLOCK_RECORDS
from annotated.wide import word_bounds, words_for

TEXT = Table("text", (256,), bits=5, columns=("byte",))
PAGE_BYTES = 1 << 20


class Vector(NamedTuple):
    """The count of the rows that pass, for each value of a key."""

    where: Filter
    key: Key


class Ranked(NamedTuple):
    """For each group a value, and how many values are below it and up to it."""

    keys: Words
    below: Ints
    up_to: Ints


class Groups(NamedTuple):
    """Some of an answer's groups. Each list has an entry for each of the form's."""

    parts: list[Values]
    sums: list[Ints]
    """A row for each limb. The first counts the group's rows."""
    distinct: list[Ints]
    ranks: list[Ranked]

    @property
    def counts(self) -> Ints:
        counts: Ints = self.sums[0][0]
        return counts

    def take(self, places: Ints | slice) -> "Groups":
        return Groups(
            [taken(values, places) for values in self.parts],
            [limbs[:, places] for limbs in self.sums],
            [counts[places] for counts in self.distinct],
            [Ranked._make(array[..., places] for array in ranked) for ranked in self.ranks],
        )


class Form:
    """Of one selection, on a table of at most so many rows."""

    def __init__(self, layout: Layout, selection: Selection, rows: int, security: int) -> None:
        self.layout, self.selection, self.rows, self._security = layout, selection, rows, security
        self.key = Key([Field(layout, part) for part in selection.groups])
        self.distinct = [each for each in selection.aggregates if isinstance(each, Distinct)]
        self.ranks = [each for each in selection.aggregates if isinstance(each, Rank)]
        counts = [Sum(where=where) for where in (selection.where, *(rank.where for rank in self.ranks))]
        sums = [each for each in selection.aggregates if isinstance(each, Sum)]
        self.places = {each: place for place, each in enumerate(dict.fromkeys([*counts, *sums]))}
        """Of each sum. A rank needs the number of its values."""
        self.sums = [SumForm(layout, each, rows) for each in self.places]

    def _below_groups(self, where: Filter, field: Field) -> Vector:
        return Vector(where, Key([*self.key.fields, field]))

    @cached_property
    def counted(self) -> list[Vector]:
        """The vectors that need a histogram: one for each `Distinct`, or that of the groups for `top`."""
        if self.selection.top:
            return [Vector(self.selection.where, self.key)]
        return [self._below_groups(each.where, Field(self.layout, each.of)) for each in self.distinct]

    def histograms(self, vector: Vector) -> Histograms:
        bits, grouped = vector.key.width, 0 if self.selection.top else self.key.width
        keys = min(self.rows, 2**bits)
        return Histograms(bits, (self.rows,), False, ((1,),), keys, keys, self._security, grouped)

    def rank_field(self, rank: Rank) -> Field:
        return Field(self.layout, Part(column=rank.column), in_order=True)

    @cached_property
    def ordered(self) -> list[tuple[Vector, list[int]]]:
        """The vectors that ranks are taken in, each with the numbers of those ranks."""
        alike: dict[tuple[Filter, Field], list[int]] = {}
        for number, rank in enumerate(self.ranks):
            alike.setdefault((rank.where, self.rank_field(rank)), []).append(number)
        return [(self._below_groups(*both), numbers) for both, numbers in alike.items()]

    def places_of_ranks(self, groups: Groups, rank: Rank) -> tuple[Ints, Ints]:
        """For each group the number of values, and the place from 1 of the one that is wanted."""
        counts = groups.sums[self.places[Sum(where=rank.where)]][0]
        places = -(-counts.astype(object) * rank.share.numerator // rank.share.denominator)
        return counts, np.maximum(places.astype(np.int64), 1)

    @property
    def group_range(self) -> tuple[int, int]:
        """The fewest and the most groups."""
        top = self.selection.top
        most = min(self.rows, 2**self.key.width, top.k if top and not top.ties else self.rows)
        return (0, most) if self.key.fields else (1, 1)

    @property
    def header(self) -> Table:
        return Table("answer", (self.group_range[1] + 1,), columns=("groups",))

    @property
    def text_bytes(self) -> int:
        """The most in one group."""
        return sum(field.extent.longest for field in self.key.fields if field.is_text)

    @property
    def page_text_bytes(self) -> int:
        """The most in one page."""
        return max(PAGE_BYTES, self.text_bytes)

    @property
    def longest_page(self) -> int:
        """The groups whose records fit a fixed buffer."""
        return max(1, min(BLOCK_RECORDS, PAGE_BYTES // (8 * len(self.table.bounds))))

    @property
    def page(self) -> int:
        """The fewest groups in any page but the last: so many fit, however long their texts."""
        return min(self.longest_page, self.page_text_bytes // max(1, self.text_bytes))

    @cached_property
    def table(self) -> Table:
        """A text stands here as its length, and its bytes follow the page."""
        counts, columns = self.rows + 1, list[tuple[str, int]]()
        for field in self.key.fields:
            bounds = [field.extent.longest + 1] if field.is_text else word_bounds(field.width)
            columns += [("length" if field.is_text else "key", bound) for bound in bounds]
        for own in self.sums:
            columns += [("sum" if own.powers else "count", count_bound(own.bound, own.signed))] * own.limbs
        columns += [("distinct", counts)] * len(self.distinct)
        for rank in self.ranks:
            columns += [("key", bound) for bound in word_bounds(self.rank_field(rank).width)]
            columns += [("below", counts), ("up to", counts)]
        names, bounds = zip(*columns, strict=True)
        return Table("groups", tuple(bounds), columns=names)

    def records(self, groups: Groups, lengths: Sequence[Ints]) -> Iterator[Ints]:
        """The columns of a page, given the lengths of each part that is text."""
        texts = iter(lengths)
        for field, values in zip(self.key.fields, groups.parts, strict=True):
            yield from [next(texts)] if field.is_text else values.view(np.int64)
        for own, limbs in zip(self.sums, groups.sums, strict=True):
            yield from folded(limbs, own.signed)
        yield from groups.distinct
        for keys, below, up_to in groups.ranks:
            yield from (*keys.view(np.int64), below, up_to)

    def groups(self, records: Ints) -> Groups:
        """The reverse, in which a text is still its length."""
        columns = iter(records)

        def rows(count: int) -> Ints:
            return np.array(list(islice(columns, count)))

        def keys(field: Field) -> Words:
            return rows(words_for(field.width)).view(np.uint64)

        return Groups(
            [next(columns) if field.is_text else keys(field) for field in self.key.fields],
            [unfolded(rows(own.limbs), own.signed) for own in self.sums],
            list(rows(len(self.distinct))),
            [Ranked(keys(self.rank_field(rank)), *rows(2)) for rank in self.ranks],
        )

    def values(self, groups: Groups) -> Page:
        """What the groups say, for whoever asked."""
        found = {each: self.sums[place].exact(groups.sums[place]) for each, place in self.places.items()}
        others = {
            each: counts.astype(object) for each, counts in zip(self.distinct, groups.distinct, strict=True)
        }
        ranks = {}
        for rank, ranked in zip(self.ranks, groups.ranks, strict=True):
            import pyarrow.compute as pc

            has_values = self.places_of_ranks(groups, rank)[0] > 0
            ranks[rank] = pc.if_else(has_values, self.rank_field(rank).typed(ranked.keys), None)
        parts = (field.typed(values) for field, values in zip(self.key.fields, groups.parts, strict=True))
        every: dict[Any, Any] = {**found, **others, **ranks}
        return Page(tuple(parts), groups.counts, tuple(every[each] for each in self.selection.aggregates))
