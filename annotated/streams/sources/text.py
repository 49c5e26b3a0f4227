"""A source as blocks of whole lines, in UTF-8 with LF line ends."""

import codecs
import re
from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import count
from typing import IO

import numpy as np

from annotated.errors import InputError
from annotated.streams.limits import MAX_LINE_BYTES, MAX_PREAMBLE_BYTES, MAX_PREAMBLE_LINES, WARNING, shown
from annotated.streams.sources.source import BLOCK_BYTES, Source
from annotated.values.spelling import tidied

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)

# As Windows reads it: the five unassigned bytes stand for themselves, so every byte keeps its identity.
_CP1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_UTF8_LETTER = re.compile(rb"\xc3[\x80-\xbf]|\xe2\x80[\x80-\xbf]")
_NOT_ASCII_LINE = re.compile(rb"[\x80-\xff][^\n]*")
# Western accents stand among ASCII letters. Other scripts come in runs, or seem a rare sign before a letter.
_OTHER_SCRIPT = re.compile(
    rb"[\x80-\xff]{2,}|[\x81-\x83\x86-\x89\x8b\x8d\x8f\x90\xa4-\xaa\xac-\xaf\xb6-\xbe](?=[@-~])"
)
MOST_GROWTH = 4
_PIECES_BEFORE_GROWTH, _LINES_A_PIECE = 16, 1 << 15


class Text:
    """Decodes a source. A byte-order mark outranks the `encoding` asked for.

    With neither, the first line that is not ASCII decides between UTF-8 and Windows-1252. Distinct bytes stay
    distinct under that guess, but another script's names are garbled, which draws a warning.
    Unless the text is to be `exact`, spellings that look the same are made the same; see `tidied`.
    """

    def __init__(self, source: Source, encoding: str | None, *, exact: bool) -> None:
        self.source = source
        self._exact = exact
        self._guessed = False
        self.longest_block = BLOCK_BYTES
        head = source.head(4096)
        marks = ((mark, name) for mark, name in _BYTE_ORDER_MARKS if head.startswith(mark))
        self._mark, marked = next(marks, (b"", None))
        self.encoding = marked or (_codec(encoding) if encoding else _wide_encoding(head))
        if not marked and self.encoding in ("utf-16", "utf-32"):
            self.encoding += "-be" if head[:1] == b"\0" else "-le"
        if not marked and self._wide and b"\n" in head and b"\0" not in head:
            raise InputError(f"{source.name} is not in {self.encoding}; check --encoding")
        if self.encoding not in (None, "utf-8"):
            source.remarks.append(f"decoded from {self.encoding}")

    def fall_back(self, content: bytes) -> None:
        """Take a text that is not UTF-8 for Windows-1252."""
        self.encoding, self._guessed = "cp1252", True
        note = "not UTF-8, so read as Windows-1252; --encoding names another code page"
        top = content[:BLOCK_BYTES]
        if 2 * sum(map(len, _OTHER_SCRIPT.findall(top))) > len(top) - len(top.decode("ascii", "ignore")):
            note = f"{WARNING}its letters do not look Western, but it is {note}, such as gbk, shift_jis or cp1251"
        self.source.remarks.append(note)

    @property
    def _wide(self) -> bool:
        return (self.encoding or "").startswith(("utf-16", "utf-32"))

    def opening(self) -> str:
        """The first block, however its lines are broken and whatever is wrong with it."""
        return (
            self.source.head(BLOCK_BYTES).decode(self.encoding or "utf-8", "replace").removeprefix("\ufeff")
        )

    def blocks(
        self, *, looking: bool = False, tokens: bool = False, separators: bytes = b" \t"
    ) -> Generator[tuple[int, bytes], None, None]:
        """Pairs of a line number and the text that starts there, which ends in a newline.

        With `tokens`, a long line may be cut after any of the `separators`.
        """
        with closing(self.runs(looking=looking, separators=separators * tokens)) as runs:
            for line, run in runs:
                yield line, run if run.endswith(b"\n") else run + b"\n"

    def runs(self, *, looking: bool, separators: bytes) -> Generator[tuple[int, bytes], None, None]:
        """As `blocks`, with no newline added where a long line is cut."""
        line, rest = 1, b""
        with closing(self._normalised(looking)) as pieces:
            for piece in pieces:
                cut = piece.rfind(b"\n") + 1
                if not cut and separators:
                    cut = max(map(piece.rfind, separators)) + 1
                if len(rest) + (piece.find(b"\n") if b"\n" in piece else len(piece)) > MAX_LINE_BYTES:
                    raise InputError(
                        f"{self.source.name}, line {line}: it is longer than the limit of "
                        f"{MAX_LINE_BYTES >> 20} MiB"
                    )
                if not cut:
                    rest += piece
                    continue
                block, rest = self._checked(b"".join((rest, memoryview(piece)[:cut])), line), piece[cut:]
                lines = int(
                    np.count_nonzero(np.frombuffer(block, np.uint8) == 10)
                )  # while it is in the cache
                yield line, block
                line += lines
        if rest := rest.removesuffix(b"\x1a"):  # the end-of-file mark of DOS
            yield line, self._checked(rest + b"\n", line)

    def lines(self) -> Generator[tuple[int, bytes], None, None]:
        """A look at the numbered lines at the start, as far as a header may reach."""
        size = 0
        with closing(self.blocks(looking=True)) as blocks:
            for line, block in blocks:
                yield from enumerate(block.split(b"\n")[:-1], line)
                size += len(block)
                if size > MAX_PREAMBLE_BYTES or line > MAX_PREAMBLE_LINES:
                    raise InputError(
                        f"{self.source.name}: the comments and first records pass the limit of "
                        f"{MAX_PREAMBLE_LINES:,} lines or {MAX_PREAMBLE_BYTES >> 20} MiB"
                    )

    def _normalised(self, looking: bool) -> Generator[bytes, None, None]:
        after_return = False
        with self.source.open(looking=looking) as file:
            file.read(len(self._mark))
            pieces = _pieces(file)
            for piece in pieces if self.encoding in (None, "utf-8", "cp1252") else self._transcoded(pieces):
                start = after_return and piece.startswith(b"\n")
                after_return = piece.endswith(b"\r")
                if start or b"\r" in piece:
                    piece = piece[start:].replace(b"\r\n", b"\n").replace(b"\r", b"\n")
                yield piece

    def _transcoded(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        decoder, line = codecs.getincrementaldecoder(self.encoding or "")(), 1
        try:
            for piece in pieces:
                if text := decoder.decode(piece):
                    yield text.encode()
                    line += text.count("\n")
            yield decoder.decode(b"", final=True).encode()
        except UnicodeError as error:
            if isinstance(error, UnicodeDecodeError):
                line += error.object[: error.start].count(b"\n")
            raise InputError(
                f"{self.source.name}, line {line}: the text is cut off or is not {self.encoding}; "
                "check --encoding"
            ) from None

    def _checked(self, block: bytes, line: int) -> bytes:
        def error(offset: int, cause: str) -> InputError:
            number = line + block.count(b"\n", 0, offset)
            return InputError(f"{self.source.name}, line {number}: {cause}")

        self.longest_block = max(self.longest_block, len(block))
        if b"\0" in block:
            raise error(block.index(b"\0"), "a zero byte: this is not text, or it needs --encoding")
        if np.frombuffer(block, np.uint8).max(initial=0) < 128:  # sooner than `isascii`, and off the lock
            return block
        if self.encoding is None and (first := _NOT_ASCII_LINE.search(block)):
            self.encoding = "utf-8"
            if "\ufffd" in first[0].replace("\ufffd".encode(), b"").decode(errors="replace"):
                self.fall_back(block[first.start() :])
        if self.encoding == "cp1252":
            if self._guessed and (mixed := _UTF8_LETTER.search(block)):
                raise error(mixed.start(), "the file seems to mix UTF-8 with a code page; give --encoding")
            return self._encoded(codecs.charmap_decode(block, "strict", _CP1252)[0])
        try:
            return self._encoded(block.decode())
        except UnicodeDecodeError as fault:
            raise error(
                fault.start,
                f"the byte 0x{block[fault.start]:02x} is not UTF-8; name the code page with --encoding",
            ) from None

    def _encoded(self, text: str) -> bytes:
        # Files that were joined with `cat` have a byte-order mark at each seam.
        text = text.replace("\ufeff", "")
        return (text if self._exact else tidied(text)).encode()


def _pieces(file: IO[bytes]) -> Iterator[bytes]:
    """A long text of long lines comes in larger pieces, so that each has enough lines to pay for its handling."""
    size = BLOCK_BYTES
    for number in count():
        if not (piece := file.read(size)):
            return
        if number == _PIECES_BEFORE_GROWTH:
            size *= min(MOST_GROWTH, max(1, _LINES_A_PIECE // max(1, piece.count(b"\n"))))
        yield piece


def _codec(encoding: str) -> str:
    try:
        "a".encode(encoding)  # refuses codecs that are not for text, such as base64
        return codecs.lookup(encoding).name.removesuffix("-sig")
    except (LookupError, ValueError):
        raise InputError(f"--encoding {shown(encoding)} is not a known text encoding") from None


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 without a byte-order mark shows in the zero half of each ASCII character."""
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 and min(even, odd) <= len(head) // 100:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
