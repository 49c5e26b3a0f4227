"""JSON Lines, with an object or an array on every line, and JSON arrays of objects."""

import itertools
import json
import re
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from annotated.errors import InputError
from annotated.streams.chunk import Kind
from annotated.streams.column import Column, Locate, encoded, from_objects, from_texts, numbered, relocated
from annotated.streams.detection.cells import SAMPLE_ROWS
from annotated.streams.detection.ends import END_NAMES, SURE_END_NAMES, plain_name
from annotated.streams.detection.sample import MOST_TITLES, Line, Sample
from annotated.streams.detection.shapes import refuse_layouts
from annotated.streams.formats.base import FileReader, TextReader
from annotated.streams.formats.json_records import (
    DECODER,
    Blocks,
    array_blocks,
    check_widths,
    decoded,
    is_record,
    line_blocks,
)
from annotated.streams.formats.loaded_table import WholeTable, check_cells
from annotated.streams.limits import MAX_COLUMNS, shown
from annotated.streams.reader import Batch
from annotated.streams.reading import Reading, Titles
from annotated.streams.selection import matching, names_asked, select, select_in_empty
from annotated.streams.sources.text import Text
from annotated.values.spelling import tidied

_START = re.compile(rb'\s*(\{\s*("|\}|$)|\[\s*([\[{"\]]|$|-?\d[\d.]*\s*[,\]]))')
# Where the records are in a plain list, a Cytoscape file and node-link data.
_RECORD_PATHS = (
    (r"\A\s*\[", ".[]"),
    (r'"elements":\s*\{', ".elements.edges[].data"),
    (r'"links":\s*\[', ".links[]"),
    (r'"edges":\s*\[', ".edges[]"),
)
_SAMPLE_BLOCKS = 4


def looks_like_json_lines(sample: Sample, kind: Kind, *, picked: bool) -> bool:
    """A single line may as well be a whole document, unless it is flat, or keys are `picked` from it."""
    records = [decoded(line) for _, line in sample.filled[:2]]
    if not records:
        return False
    if not isinstance(first := records[0], dict | list):
        return _has_stray_title(sample, kind)
    if len(records) > 1:
        return isinstance(records[1], dict | list) or sample.filled[1][1].lstrip()[:1] in b"[{"
    if picked and isinstance(first, dict):
        return True
    values = first.values() if isinstance(first, dict) else first
    return not any(isinstance(value, dict | list) for value in values) and (
        isinstance(first, dict) or (len(first) == 2 and kind == "edges")
    )


def _has_stray_title(sample: Sample, kind: Kind) -> bool:
    """Below one, the records would be split at their commas. Among items it may be the header of one column."""
    (_, title), *below = sample.filled[:MOST_TITLES]
    if _START.match(title) or (kind == "items" and not title.startswith((b"//", b"```"))):
        return False
    return 2 * sum(isinstance(decoded(line), dict | list) for _, line in below) > len(below)


def refuse_json_document(name: str, kind: Kind, sample: Sample) -> None:
    if not sample.filled or not _START.match(sample.filled[0][1]):
        return
    text = b"\n".join(line for _, line in sample.filled).decode().rstrip()
    try:
        DECODER.decode(text)
    except json.JSONDecodeError as error:
        # Unless it is only cut short, the text may be a table that starts with a bracket.
        damaged_graph = kind == "edges" and re.match(r'\s*(\{\s*"|\[\s*[\[{]|[\[{] *\n)', text)
        if error.pos < len(text) and not damaged_graph:
            return
    except (ValueError, RecursionError):
        pass
    path = next((path for sign, path in _RECORD_PATHS if re.search(sign, text)), None)
    remedies = [f"jq -c '{path}' writes it so"] if path else []
    if kind == "edges":
        remedies.append("GraphML, unlike that, keeps isolated vertices and direction")
    raise InputError(
        "; ".join(
            [
                f"{name} looks like one JSON document, but JSON is read only with a record a line, "
                "or as an array of objects",
                *remedies,
            ]
        )
    )


class JsonLinesReader(TextReader):
    description = "JSON Lines"

    def __init__(self, text: Text, kind: Kind, reading: Reading, sample: Sample) -> None:
        super().__init__(text, kind, reading, "jsonl")
        lines = [line for line in sample.filled if is_record(line[1], reading.comments)]
        blocks = line_blocks(((at, line + b"\n") for at, line in lines), self.name, reading.comments)
        self._choose([records[0] for records, _ in blocks], lines, sample.complete)

    def _choose(self, records: list[Any], lines: list[Line], complete: bool) -> None:
        kind, reading = self.kind, self.reading
        self._type = type(records[0]) if records else dict
        self._width: int | None = None
        self._unseen: list[str] = []
        self._header: list[Any] = []
        if not records:
            self._selection = select_in_empty(self)
            return
        if self._type is dict:
            names = self._find_keys(records, complete)
        else:
            names = self._find_places(records, lines)
            self._header = records[0] if names else []
            end = next(iter(self._headers_among(records[1:])), len(records))
            records, complete = records[bool(names) : end + 1], complete and end == len(records)
        rows = [[_cell(_value(record, path)) for path in self._paths] for record in records]
        refuse_layouts(self, names, rows, len(rows) if complete else None)
        self._selection = select(self, len(self._paths), names, rows, rare=self._unseen)
        if self._type is dict:
            self._selection = self._selection.by_name()
            self._paths += map(_path, self._selection.names[len(self._paths) :])
        ends = tuple(plain_name(self._selection.names[index]) for index in self._selection.ids)
        guessed = kind == "edges" and (self.asked_format, reading.columns) == (None, None) and lines
        if guessed and self._type is dict and len(records) == 1 and ends not in SURE_END_NAMES:
            raise self.error(
                "its one object may be an edge or a whole graph; "
                "write a record a line, with keys such as 'source' and 'target'"
            )

    def batches(self, size: int) -> Iterator[Batch]:
        unseen, selection = set(self._unseen), self._selection
        start = int(self._type is list and bool(self.reading.header))
        for records, locate in self._blocks():
            if self._width is not None:
                check_widths(records, self._width, locate, self.kind[:-1])
            unseen -= {key for key in unseen if any(_value(r, _path(key)) is not None for r in records)}
            for end in (*(at for at in self._headers_among(records) if at >= start), len(records)):
                if start < end:
                    at = relocated(locate, range(start, end))
                    yield selection.batch(partial(self._column, records[start:end], at), at)
                if end < len(records):
                    selection = self._selection.below(records[end])
                    self.remark(f"matched the columns by name below another header ({locate(end)})", "header")
                start = end + 1
            start = 0
        if unseen:
            raise self.error(f"no record has the key {shown(min(unseen))}")

    def _headers_among(self, records: list[Any]) -> list[int]:
        """Where the array of names appears again, in any order, as in files that were joined."""
        if len(self._header) < 2 or set(map(type, self._header)) != {str}:
            return []
        starts = map(self._header.__contains__, _values(records, (0,)))
        names = sorted(self._header)
        return [
            at
            for at in itertools.compress(itertools.count(), starts)
            if sorted(records[at], key=str) == names
        ]

    def _blocks(self) -> Blocks:
        return line_blocks(self.text.blocks(), self.name, self.reading.comments)

    def _find_keys(self, records: list[Any], complete: bool) -> list[str]:
        """The keys of the first records, then any others that the options name."""
        reading = self.reading
        paths: dict[str, tuple[str | int, ...]] = {key: (key,) for record in records for key in record}
        for key in names_asked(reading):
            if matching(key, list(paths)):
                continue
            if any(_value(record, _path(key)) is not None for record in records):
                paths[key] = _path(key)
            elif (
                reading.missing and not complete and key.casefold() not in (reading.titles or Titles()).names
            ):
                self._unseen.append(key)  # a rare key may come later
        self._set_paths(list(paths.values()))
        return list(paths)

    def _find_places(self, records: list[Any], lines: list[Line]) -> list[str]:
        """The names in the first array, if it is a header."""
        first, *others = records
        self._set_paths([(index,) for index in range(max(map(len, records)))])
        if self.reading.columns is None:
            self._width = len(first)
            locate = numbered(self.name, "line", [number for number, _ in lines])
            check_widths(records, self._width, locate, self.kind[:-1])
        header = self.reading.header
        if header is None:
            words = all(isinstance(cell, str) and cell[:1].isalpha() for cell in first)
            plain = set(map(plain_name, first)) if words else set()
            numbers = bool(others) and any(
                all(type(_value(record, path)) is int for record in others) for path in self._paths
            )
            header = words and (numbers or any(map(plain.issuperset, END_NAMES)))
        self.resolve(header=header)
        if not header:
            return []
        self.remark(f"skipped the header {shown(lines[0][1])} on line {lines[0][0]}")
        return [_cell(_value(first, path)).decode(errors="replace") for path in self._paths]

    def _set_paths(self, paths: list[tuple[str | int, ...]]) -> None:
        if len(paths) > MAX_COLUMNS:
            raise self.error(f"its records have more values than the limit of {MAX_COLUMNS:,}")
        self._paths = paths

    def _column(self, records: list[Any], locate: Locate, index: int) -> Column:
        path = self._paths[index]
        values = _values(records, path)
        types = set(map(type, values))
        if types & {dict, list}:
            bad = next(at for at, value in enumerate(values) if isinstance(value, dict | list))
            where = shown(".".join(map(str, path))) if isinstance(path[0], str) else f"place {path[0] + 1}"
            fault = "an array" if isinstance(values[bad], list) else "an object"
            has_paths = fault == "an object" and self._type is dict
            remedy = "; a path such as key.inner names a value in it" * has_paths
            raise InputError(f"{locate(bad)}: {where} holds {fault}, not a label or a number{remedy}")
        if types == {int}:
            return from_objects(values)
        if types == {str} and all(map(str.isascii, values)):
            cells = list(map(str.encode, values))
        else:
            cells = list(map(partial(_cell, exact=self.reading.tokens), values))
        return from_texts(cells)


class JsonArrayReader(JsonLinesReader):
    description = "JSON array"

    def __init__(self, text: Text, kind: Kind, reading: Reading) -> None:
        TextReader.__init__(self, text, kind, reading, "json")
        records: list[Any] = []
        with closing(array_blocks(text, looking=True)) as blocks:
            for block, _ in itertools.islice(blocks, _SAMPLE_BLOCKS):
                if len(records := records + block) >= SAMPLE_ROWS:
                    break
            complete = len(records) < SAMPLE_ROWS and next(blocks, None) is None
        self._choose(records[:SAMPLE_ROWS], [], complete)

    def _blocks(self) -> Blocks:
        return array_blocks(self.text)


def load_json(blocks: Blocks, reader: FileReader) -> WholeTable:
    """Arrays of one length, or objects with the same keys."""
    rows: list[list[Any]] = []
    keys: list[Any] = []
    for records, locate in blocks:
        for at, record in enumerate(records):
            own = list(record if isinstance(record, dict) else range(len(record)))
            keys = keys or own
            if not own or set(own) != set(keys) or any(isinstance(record[key], dict | list) for key in keys):
                spelt = shown(json.dumps(record, ensure_ascii=False))
                raise InputError(
                    f"{locate(at)}: {spelt} is not a row of plain values in JSON, like the first"
                )
            rows.append([record[key] for key in keys])
            check_cells(reader, len(rows) * len(keys))
    return [key for key in keys if isinstance(key, str)], np.array(rows, object).reshape(len(rows), len(keys))


def _path(key: str) -> tuple[str, ...]:
    return tuple(key.split("."))


def _values(records: list[Any], path: tuple[str | int, ...]) -> list[Any]:
    """None where a record has no such value. Records of one shape take no loop in Python."""
    values = records
    try:
        for step in path:
            take: Any = dict.get if isinstance(step, str) else list.__getitem__
            values = list(map(take, values, itertools.repeat(step)))
    except (TypeError, IndexError):
        return [_value(record, path) for record in records]
    return values


def _value(record: Any, path: tuple[str | int, ...]) -> Any:
    for step in path:
        if isinstance(record, dict):
            record = record.get(step)
        elif isinstance(record, list) and isinstance(step, int) and step < len(record):
            record = record[step]
        else:
            return None
    return record


def _cell(value: Any, exact: bool = True) -> bytes:
    if isinstance(value, bool):
        return b"true" if value else b"false"
    if isinstance(value, dict | list):
        return b"{...}" if isinstance(value, dict) else b"[...]"
    return encoded(tidied(value) if isinstance(value, str) and not exact else value)
