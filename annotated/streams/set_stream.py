"""A stream of vertex sets."""

from collections.abc import Iterator

from annotated.streams.chunk import Chunk
from annotated.streams.labels import Labels
from annotated.streams.sets import SetAssembler
from annotated.streams.stream import PassTally, Stream


class SetStream(Stream):
    def _pieces(self, labels: Labels) -> Iterator[Chunk]:
        tally, assembler = PassTally(), SetAssembler(self._reader)
        members = (Chunk((*self._numbered(labels, batch), *batch.places)) for batch in self._batches())
        for piece in assembler.assemble(members):
            self.set_bytes = max(self.set_bytes, assembler.peak_bytes)
            tally.add(len(piece), piece)
            yield piece
        self._finish(tally)
