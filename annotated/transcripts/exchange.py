"""A recorded conversation: a header line with all that the verifier said, then what it read of the prover."""

import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from annotated.transcripts.channel import Channel
from annotated.transcripts.files import PathLike, temporary_file, writing
from annotated.transcripts.headers import ExchangeHeader, Query


@contextmanager
def recording(path: PathLike, query: Query) -> Iterator["Recorder"]:
    """The file is opened first, so that no question is spent on a bad path."""
    with writing(path) as file, temporary_file() as heard:
        recorder = Recorder(heard.write)
        yield recorder
        header = ExchangeHeader(query=query, challenges=tuple(recorder.challenges), reason=recorder.reason)
        file.write(header.line())
        heard.seek(0)
        shutil.copyfileobj(heard, file)


class Recorder:
    def __init__(self, write: Callable[[bytes], object]) -> None:
        self._write = write
        self.challenges: list[tuple[int, ...]] = []
        self.reason: str | None = None

    def attach(self, channel: Channel) -> None:
        channel.on_read.append(self._write)
        channel.on_challenge.append(self._note)

    def _note(self, values: Sequence[int]) -> None:
        self.challenges.append(tuple(values))
