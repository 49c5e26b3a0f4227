"""Web servers' access logs, and the logs of Zeek and IIS, which name their fields in a comment."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from annotated.streams.chunk import Kind
from annotated.streams.column import Column, from_spans
from annotated.streams.detection.sample import Sample, split_lines
from annotated.streams.formats.base import TextReader
from annotated.streams.formats.scanner import Rows, Syntax, scan
from annotated.streams.formats.sections import Seam, Section, Sections, comment_seam, runs
from annotated.streams.limits import shown
from annotated.streams.reader import Batch
from annotated.streams.reading import Reading
from annotated.streams.selection import Selection, select
from annotated.streams.sources.text import Text

_ACCESS_LINE = re.compile(rb'((?:\S++ ++){1,8})\[\d\d?/\w{3}/\d{4}:[\d:.]++ [+-]\d{4}\] .*"')
# The time has a space in it, and so takes two columns, as it does in any table split at white space.
_ACCESS_NAMES = ("host", "ident", "user", "time", "zone", "request", "status", "bytes", "referer", "agent")
_REQUEST_PARTS = ("method", "path")
_FIELDS = {
    "zeek": re.compile(rb"^#fields\t(.*)", re.MULTILINE),
    "iis": re.compile(rb"^#Fields:(.*)", re.MULTILINE),
}
_DESCRIPTIONS = {"log": "access log", "zeek": "Zeek log", "iis": "W3C extended log"}
_UNSET = (b"-",)


def log_format(sample: Sample, reading: Reading) -> str | None:
    lines = [line for _, line in sample.unmarked]
    for format, delimiter in (("zeek", "\t"), ("iis", " ")):
        names = _declared_names(sample, format)
        first = next((line for line in lines if not line.startswith(b"#")), None)
        fits = first is None or len(first.split(b"\t") if format == "zeek" else first.split()) == len(names)
        if names and fits and reading.delimiter in (None, delimiter) and not reading.header:
            return format
    matching = sum(_ACCESS_LINE.match(line) is not None for line in lines)
    spaced = reading.delimiter in (None, " ") and not reading.header
    return "log" if spaced and 2 * matching > len(lines) else None


def _declared_names(sample: Sample, format: str) -> list[str]:
    matches = (_FIELDS[format].match(line) for _, line in sample.heading)
    match = next(filter(None, matches), None)
    return match[1].decode().split() if match else []


def request_part(requests: Column, name: str) -> Column:
    """The "method" or the "path" of requests such as "GET /a?b=1 HTTP/1.1". The path keeps its query.

    Both are missing where a client sent no request, or something else than one.
    """
    text, starts, ends = requests.spans()
    stops = np.append(np.flatnonzero(text == ord(" ")), [len(text)] * 2)
    first = np.searchsorted(stops, starts)
    space, after = stops[first], np.minimum(stops[first + 1], ends)
    valid = (starts < space) & (space + 1 < after)
    initials = text[starts[valid]]
    valid[valid] = (initials >= ord("A")) & (initials <= ord("Z"))
    begin, end = (starts, space) if name == "method" else (space + 1, after)
    return from_spans(text, begin * valid, end * valid)


class LogReader(TextReader):
    def __init__(self, text: Text, kind: Kind, reading: Reading, sample: Sample, format: str) -> None:
        super().__init__(text, kind, reading, format)
        self.description = _DESCRIPTIONS[format]
        self._fields, self._time = _FIELDS.get(format), None
        tabs = format == "zeek" or (format == "iis" and any(b"\t" in line for _, line in sample.unmarked[:1]))
        quotes = format == "log" if reading.quotes is None else reading.quotes
        self._syntax = Syntax(b"\t" if tabs else None, quotes=quotes, escapes=True, comments=b"#")
        rows = split_lines(sample.filled, self._syntax)
        if self._fields:
            self._names = _declared_names(sample, format)
            if not self._names:
                raise self.error(f"it has no line that names its fields, as a {self.description} has")
            width = len(self._names)
        else:
            width = max((len(row.cells) for row in rows), default=len(_ACCESS_NAMES))
            match = next(filter(None, (_ACCESS_LINE.match(row.text) for row in rows)), None)
            if rows and not match:
                raise self.error(f"{shown(rows[0].text)} is not a line of an access log", rows[0].line)
            self._time = len(match[1].split()) if match else 3
            usual = {3: _ACCESS_NAMES[:3], 4: ("server", *_ACCESS_NAMES[:3])}
            leading = usual.get(self._time, [""] * self._time)
            self._names = [*leading, *_ACCESS_NAMES[3:], *[""] * width][:width]
        keys = _REQUEST_PARTS if "request" in self._names and not self._fields else ()
        cells = [row.cells for row in rows]
        self._selection = select(
            self, width, self._names, cells, strict=width > 3, missing_words=_UNSET, keys=keys
        )

        wanted = reading.ordered or reading.zone or "time" in reading.rules.types.values()
        self._reads_times = self.has_types = bool(wanted and reading.by_value)
        if self._reads_times and (format, self.columns, reading.time_format) == ("zeek", ("ts",), None):
            self.resolve(time_format=("epoch",))

    def _whole_time(self, rows: Rows, names: Sequence[str], index: int) -> Column | None:
        """With its zone in an access log, and with its date in IIS's."""
        fields, starts, ends = rows.firsts + index, rows.fields.starts, rows.fields.ends
        if index == self._time:
            return from_spans(rows.fields.text, starts[fields] + 1, ends[fields + 1] - 1).of_type("time")
        if self.reading.format != "iis" or tuple(names[index - 1 : index + 1]) != ("date", "time"):
            return None
        text = np.append(rows.fields.text, np.uint8(0))
        text[ends[fields - 1]], text[ends[fields]] = ord(" "), ord("Z")
        return from_spans(text, starts[fields - 1], ends[fields] + 1).of_type("time")

    def batches(self, size: int) -> Iterator[Batch]:
        sections = Sections(self, Section(self._selection, len(self._names)), self._names)
        for rows in scan(self.text, self._syntax):
            for run in runs(rows, self._seams(rows), sections.enter):
                yield self._batch(run, *sections.current)

    def _seams(self, rows: Rows) -> list[Seam]:
        """A server that is restarted names its fields again, and they may have changed."""
        matches = self._fields.finditer(rows.block) if self._fields and rows.comments else ()
        return [comment_seam(rows, match.start(), match[1].decode().split()) for match in matches]

    def _batch(self, rows: Rows, selection: Selection, width: int) -> Batch:
        def place(index: int) -> int:
            return index if index < width else self._names.index("request")

        def column(index: int) -> Column:
            if self._reads_times and (time := self._whole_time(rows, selection.names, index)):
                return time
            cells = rows.column(rows.firsts + place(index))
            return cells if index < width else request_part(cells, selection.names[index])

        last = max(map(place, set(selection.used) - selection.absent), default=0)
        wrong = rows.widths != width if self._fields else rows.widths <= last
        rows.refuse_widths(wrong, f"the log has {width}")
        if self._time is not None and last > 0:
            present = rows.widths > self._time
            in_place = present & (rows.initials(rows.firsts + self._time * present) == ord("["))
            rows.refuse(~in_place, f"does not have its time in column {self._time + 1}, as the others do")
        return selection.batch(column, rows.locator(rows.firsts))
