"""The records of a JSON array of objects, in bounded memory however its lines are broken."""

import json
import re
from collections.abc import Generator
from contextlib import closing, suppress
from typing import Any

from annotated.errors import InputError
from annotated.streams.limits import MAX_LINE_BYTES, shown
from annotated.streams.sources.text import Text

# Decimals stay text, and so exact. Python and pandas write NaN for a missing value.
DECODER = json.JSONDecoder(parse_float=str, parse_constant=lambda word: None if word == "NaN" else word)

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


def array_records(
    text: Text, decoder: json.JSONDecoder = DECODER, *, looking: bool = False
) -> Generator[list[dict[str, Any]], None, None]:
    """The records in order, a block of the text at a time."""

    def error(offset: int, cause: str) -> InputError:
        number = line - held.count("\n", offset)
        return InputError(f"{text.source.name}, line {number}: {shown(held[offset:])} {cause}")

    held, last, line, tried = "", "", 1, 0
    with closing(text.runs(looking=looking, separators=b",")) as runs:
        while True:
            run = next(runs, (0, b""))[1].decode()
            held, line = held + run, line + run.count("\n")
            if run and len(held) < min(
                2 * tried, MAX_LINE_BYTES
            ):  # a long record is not parsed at every block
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
                yield records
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
