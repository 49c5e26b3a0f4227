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
from typing import ClassVar, Self

from annotated.protocols import Combining, Takes
from annotated.protocols.core.costs import Costs, Sent
from annotated.protocols.core.scheme import Scheme
from annotated.protocols.parts.label_lists import LabelList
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
    most_rows: ClassVar[float] = 1
    meanings = """named.*: Secret keys that hash the labels, secret points, and the stream's fingerprints there.
        listed|dictionary: How many labels follow, and in what form.
        labels-listed|letters: The labels in order: what each shares with the one before, and then its other bytes.
        mentions: How often each label occurs."""

    @abstractmethod
    def common_costs(self) -> Costs:
        """Those that do not depend on the labelling, for the ids 0..n-1."""

    @abstractmethod
    def id_costs(self) -> Costs:
        """What a task with given ids adds, such as its sketch."""

    @abstractmethod
    def naming_costs(self, names: NameSummary, usual: int) -> Costs:
        """What a task with `names` adds, for so many labels."""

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
        return self.labelling.mentions or 2 * sum(size.mass + size.updates for size in self.task.sizes)

    def costs(self) -> Costs:
        names, n = self.task.names, self.task.n
        if names is None:
            return self.id_costs() + self.common_costs()
        usual = min(names.estimate, n)
        expected, worst = self.numbered(usual).common_costs(), self.numbered(n).common_costs()
        widest = replace(
            expected,
            sent=tuple(map(_widest, expected.sent, worst.sent)),
            checks=worst.checks,
            span=max(worst.span, 2 * self.most_mentions),
            most_framing=worst.most_framing,
            error=_WATCHED_LABELS * (self.most_mentions + n) * collision_chance(names.longest, names.words),
        )
        labels = self.label_list.costs(usual, n) + self.label_list.order_costs()
        return widest + labels + self.naming_costs(names, usual)


def _widest(likely: Sent, worst: Sent) -> Sent:
    """With the widest columns and the most records that the list may have, but the packed size that is expected."""
    form = likely.form
    if isinstance(form, Table) and isinstance(worst.form, Table):
        form = replace(worst.form, bits=form.bits or sum(math.log2(max(1, bound)) for bound in form.bounds))
    if likely.expected == worst.most:
        return likely._replace(form=form)
    return Sent(form, min(likely.expected, max(0, worst.most - 1)), worst.most)
