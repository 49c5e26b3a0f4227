"""A first pass over streams, to find the table of their labels."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from annotated.errors import InputError
from annotated.streams.labels.collector import LabelCollector
from annotated.streams.labels.numbering import Collecting
from annotated.streams.labels.table import Labels
from annotated.streams.stream import Stream


@contextmanager
def blaming(streams: Iterable[Stream]) -> Iterator[None]:
    """Name the streams in an error about the labels that they have together."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{' and '.join(stream.name for stream in streams)}: {error}") from None


def collect(stream: Stream, collector: LabelCollector) -> None:
    """A pass for the labels, after which the stream can be read again."""
    stream.keep()
    for _ in Collecting(collector).chunks(stream):
        pass


def survey(streams: Sequence[Stream]) -> Labels:
    """Give the streams one numbering: the declared one, or else that of the labels found in one pass."""
    surveyed = [stream for stream in streams if stream.kind != "sets"]
    declared = [(stream.name, stream.declared) for stream in surveyed or streams if stream.declared]
    if declared:
        (name, labels), *others = declared
        for other_name, other in others:
            if other.digest() != labels.digest():
                raise InputError(
                    f"{name} and {other_name} declare different labels ({labels.n:,} and {other.n:,} of them)"
                )
    else:
        collector = LabelCollector()
        for stream in surveyed:
            collect(stream, collector)
        with blaming(surveyed):
            labels = collector.labels()
    for stream in streams:
        stream.labels = labels
    return labels


def small_table(streams: Sequence[Stream]) -> Labels | None:
    """The table that `survey` would find, unless it is not small. The pass gives up as soon as that is sure."""
    if any(stream.declared for stream in streams):
        return labels if (labels := survey(streams)).is_small else None
    collector = LabelCollector()
    if any(collector.is_large for stream in streams for _ in Collecting(collector).chunks(stream)):
        return None
    with blaming(streams):
        found = collector.small_table()
    for stream in streams:
        stream.labels = found
    return found
