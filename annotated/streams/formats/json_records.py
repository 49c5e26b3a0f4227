"""The records of JSON Lines, and of a JSON array of objects in bounded memory however its lines are broken."""

import json
import re
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing, suppress
from typing import Any

from annotated.errors import InputError
from annotated.streams.column import Locate, numbered
from annotated.streams.limits import MAX_LINE_BYTES, counted, shown
from annotated.streams.sources.text import Text

# Decimals stay text, and so exact. Python and pandas write NaN for a missing value.
DECODER = json.JSONDecoder(parse_float=str, parse_constant=lambda word: None if word == "NaN" else word)

Blocks = Generator[tuple[list[Any], Locate], None, None]
"""Records in order, a block of the text at a time. None is empty."""

_OPENING = re.compile(r'\s*\[\s*(\{\s*["}]|\]\s*$)')
_TOKEN = re.compile(r"[^ \t\n\r]")
# What may follow the start, a bracket, a record or a comma. Arrays that were joined with `cat` are read as one.
_NEXT = {"": "[", "[": "{]", "{": ",]", ",": "{", "]": "["}


def decoded(text: bytes, decoder: json.JSONDecoder = DECODER) -> Any:
    """None for what is not JSON."""
    try:
        return decoder.decode(text.decode())
    except (ValueError, ArithmeticError, RecursionError):
        return None


def is_record(line: bytes, comments: bool | None) -> bool:
    return line.strip()[:1] not in (b"" if comments is False else b"#%")


def line_blocks(
    blocks: Iterable[tuple[int, bytes]], name: str, comments: bool | None, decoder: json.JSONDecoder = DECODER
) -> Blocks:
    """From blocks of whole lines. The records are all objects, or all arrays."""
    kind: type | None = None
    for first, block in blocks:
        lines = block.split(b"\n")[:-1]
        numbers: Sequence[int] = range(first, first + len(lines))
        if (records := _all_of(kind, lines, decoder)) is None:
            numbers = [number for number in numbers if is_record(lines[number - first], comments)]
            if not (lines := [lines[number - first] for number in numbers]):
                continue
            kind = kind or (list if lines[0].lstrip().startswith(b"[") else dict)
            records = _all_of(kind, lines, decoder) or [
                _one_of(kind, line, decoder, f"{name}, line {number}")
                for number, line in zip(numbers, lines, strict=True)
            ]
        yield records, numbered(name, "line", numbers)


def _all_of(kind: type | None, lines: list[bytes], decoder: json.JSONDecoder) -> list[Any] | None:
    """All the lines in one call, if each is a record of that kind."""
    records: list[Any] | None = decoded(b"[%b]" % b"\n,".join(lines), decoder) if kind else None
    return records if records and len(records) == len(lines) and set(map(type, records)) == {kind} else None


def _one_of(kind: type, line: bytes, decoder: json.JSONDecoder, where: str) -> Any:
    try:
        if type(record := decoder.decode(line.decode())) is kind:
            return record
        fault = f"is not {'an object' if kind is dict else 'an array'}, as every record must be here"
    except json.JSONDecodeError as error:
        cause = f"{error.msg.removesuffix(' at').lower()} at character {error.pos + 1:,}"
        fault = f"is cut off or is not JSON: {cause}"
    except (ValueError, ArithmeticError, RecursionError):
        fault = "is nested too deeply, or has too long a number"
    raise InputError(f"{where}: {shown(line)} {fault}")


def check_widths(arrays: list[Any], width: int, locate: Locate, noun: str) -> None:
    if set(map(len, arrays)) != {width}:
        bad = next(index for index, array in enumerate(arrays) if len(array) != width)
        raise InputError(
            f"{locate(bad)}: the array has {counted(len(arrays[bad]), 'value')}, where the first has "
            f"{width}; write one {noun} a line, in arrays of one length"
        )


def is_json_array(text: Text, *, joined: bool = True) -> bool:
    """Not if it is JSON Lines, or other lines that start with a bracket. `joined` allows an array on each line."""
    if not _OPENING.match(opening := text.opening()):
        return False
    first, _, rest = opening.strip().partition("\n")
    try:
        return not rest or all(joined and type(value) is dict for value in DECODER.decode(first))
    except json.JSONDecodeError as fault:
        return fault.pos >= len(first.rstrip())
    except (ValueError, RecursionError):
        return True


def array_blocks(text: Text, decoder: json.JSONDecoder = DECODER, *, looking: bool = False) -> Blocks:
    def error(offset: int, cause: str) -> InputError:
        number = line - held.count("\n", offset)
        return InputError(f"{text.source.name}, line {number}: {shown(held[offset:])} {cause}")

    held, last, line, tried, done = "", "", 1, 0, 0
    with closing(text.runs(looking=looking, separators=b",")) as runs:
        while True:
            run = next(runs, (0, b""))[1].decode()
            held, line = held + run, line + run.count("\n")
            # A long record is not parsed at every block.
            if run and len(held) < min(2 * tried, MAX_LINE_BYTES):
                continue
            text.longest_block = max(text.longest_block, len(held))
            records: list[dict[str, Any]] = []
            at = 0
            while token := _TOKEN.search(held, at):
                at = token.start()
                if token[0] not in _NEXT[last]:
                    raise error(at, f"stands where an array of objects has {' or '.join(_NEXT[last])}")
                if token[0] != "{":
                    at, last = at + 1, token[0]
                    continue
                try:
                    at, last = _take_records(decoder, held, at, records), "{"
                except json.JSONDecodeError as fault:
                    # Blocks end after a comma or a line, so only a string can be cut.
                    if run and (fault.pos == len(held) or fault.msg.startswith("Unterminated")):
                        break
                    place = fault.pos if held[fault.pos :].strip() else at
                    raise error(place, f"is cut off or is not JSON: {fault.msg.lower()}") from None
                except (ValueError, RecursionError):
                    raise error(at, "is nested too deeply, or has too long a number") from None
            held = held[at:] if token else ""
            if (tried := len(held)) >= MAX_LINE_BYTES:
                raise error(0, f"is a record longer than the limit of {MAX_LINE_BYTES >> 20} MiB")
            if records:
                yield records, numbered(text.source.name, "record", range(done + 1, done + 1 + len(records)))
                done += len(records)
            if not run:
                break
    if last != "]":
        raise InputError(f"{text.source.name}: it is cut off, for its array is not closed")


def _take_records(decoder: json.JSONDecoder, text: str, at: int, records: list[Any]) -> int:
    """Append the record at `at`, and return where it ends. A block's first brings all that one call can parse."""
    end = len(text)
    for _ in range(0 if records else 8):
        # If the text up to a brace is a list of whole values, the brace closes a record.
        end = text.rfind("}", at, end)
        if end > 0 and text.count("{", at, end) == text.count("}", at, end + 1):
            with suppress(ValueError, RecursionError):
                found = decoder.decode(f"[{text[at : end + 1]}]")
                if set(map(type, found)) == {dict}:
                    records += found
                    return end + 1
            break
    record, end = decoder.raw_decode(text, at)
    records.append(record)
    return end
