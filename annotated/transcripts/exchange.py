"""A recorded conversation: a header line with all that the verifier said, then what it read of the prover."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from annotated.transcripts.channel import Channel
from annotated.transcripts.files import Draft, PathLike, drafting, temporary_file
from annotated.transcripts.headers import ExchangeHeader, Query


@contextmanager
def recording(path: PathLike) -> Iterator["Recorder"]:
    """The file is opened first, so that no question is spent on a bad path."""
    with drafting(path, tried=True) as draft, temporary_file() as heard:
        yield Recorder(draft, heard)


class Recorder:
    def __init__(self, draft: Draft, heard: BinaryIO) -> None:
        self._draft, self._heard = draft, heard
        self._challenges: list[tuple[int, ...]] = []

    def begin(self, channel: Channel) -> None:
        """Listen to this channel, in place of any on which no challenge was sent."""
        self._heard.seek(0)
        self._heard.truncate()
        channel.on_read.append(self._heard.write)
        channel.on_challenge.append(lambda values: self._challenges.append(tuple(values)))

    def publish(self, query: Query, reason: str | None) -> None:
        header = ExchangeHeader(query=query, challenges=tuple(self._challenges), reason=reason)
        self._draft.file.write(header.line())
        self._heard.seek(0)
        shutil.copyfileobj(self._heard, self._draft.file)
        self._draft.publish()
