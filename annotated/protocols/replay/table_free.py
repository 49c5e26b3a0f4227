"""What lets a replay do without a label table.

The client fingerprints each label's key, under hash keys that it never reveals. The proof lists the labels in order,
and goes on as it would with their ranks as ids. A false replay differs from the stream in some record, and only the
labels of that record need keys that no other label has.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Self

from annotated.protocols import Combining, Takes, Task
from annotated.protocols.core.costs import Costs, Sent
from annotated.protocols.core.scheme import Scheme, Shape
from annotated.protocols.parts.label_lists import Ascending, LabelList
from annotated.streams.labels.names import collision_chance
from annotated.transcripts import Table
from annotated.transcripts.headers import NameSummary

SOURCE = "Cormode, Mitzenmacher and Thaler"
MENTIONS = "mentions"
"""The check that the listed labels are just those that occurred, also in records that cancel."""
# The ends of one record, and the labels that were given as options.
_WATCHED_LABELS = 8


class Replay(Scheme):
    name = "replay"
    source = SOURCE
    combining = Combining.LINEAR
    takes = Takes.NAMES | Takes.ANY_WEIGHTS
    meanings = """named.*: Secret keys that hash the labels, secret points, and the stream's fingerprints there.
        listed|dictionary: How many labels follow, and in what form.
        labels-listed|letters: The labels in order: what each shares with the one before, and then its other bytes.
        mentions: How often each label occurs."""

    @classmethod
    def shapes(cls, task: Task) -> list[Shape]:
        return [{"t": 1}]

    @abstractmethod
    def numbered_costs(self) -> Costs:
        """The costs for ids 0..n-1."""

    @abstractmethod
    def naming_costs(self, names: NameSummary, usual: int) -> Costs:
        """What a task with `names` adds, for so many labels, with the sketch that it has in place of the other."""

    def numbered(self, n: int, ids: Mapping[str, int] | None = None) -> Self:
        """The scheme once the labels have been listed, with the ids of those that were given as options."""
        parameters = self.task.parameters.model_copy(update=ids)
        return type(self)(replace(self.task, n=n, names=None, parameters=parameters), self.shape)

    @cached_property
    def label_list(self) -> LabelList:
        assert self.task.names is not None
        return LabelList(self.task.names)

    @property
    def most_mentions(self) -> int:
        """Before a stream has been read, this is a guess that leaves room."""
        assert self.task.names is not None
        return self.task.names.mentions or 2 * sum(size.mass + size.updates for size in self.task.sizes)

    def costs(self) -> Costs:
        names, n = self.task.names, self.task.n
        if names is None:
            return self.numbered_costs()
        usual = min(names.estimate, n)
        expected, worst = self.numbered(usual).numbered_costs(), self.numbered(n).numbered_costs()
        sent = (
            Sent(likely.form, min(likely.expected, max(0, most - 1)), most)
            if likely.expected != most
            else likely
            for likely, (_, _, most) in zip(expected.sent, worst.sent, strict=True)
        )
        others = self.most_mentions + n
        return (
            replace(
                expected,
                sent=tuple(_widest(item, form) for item, (form, _, _) in zip(sent, worst.sent, strict=True)),
                checks=tuple(check for check in worst.checks if check[0] != "replay"),
                span=max(worst.span, 2 * self.most_mentions),
                most_framing=worst.most_framing,
                error=_WATCHED_LABELS * others * collision_chance(names.longest, names.words),
            )
            + self.label_list.costs(usual, n)
            + Ascending.costs(names)
            + self.naming_costs(names, usual)
        )


def _widest(item: Sent, form: object) -> Sent:
    """With the widest columns that the list may have, but the packed size that is expected."""
    if isinstance(form, Table) and isinstance(item.form, Table):
        bits = item.form.bits or sum(math.log2(max(1, bound)) for bound in item.form.bounds)
        return item._replace(form=replace(form, bits=bits))
    return item
