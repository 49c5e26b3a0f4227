"""Tiny instances of every scheme, mutations of their files, and a cap under which to read those."""

import hashlib
import io
import json
import signal
import traceback
import zlib
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest

import annotated
from annotated.api.tables.questions import table_question
from annotated.protocols import schemes

resource = pytest.importorskip("resource")

SCHEMES = [scheme for scheme in schemes() if scheme.__module__.startswith("annotated.")]

_MEMORY_BYTES = 1 << 30
# Of processor time, with room to compile a kernel that the honest run did not need.
_SECONDS = 20

# The edges at 0 and 1 come first, as the ordered schemes need.
_EDGES = [(0, 2), (0, 3), (1, 4), (2, 3), (2, 4), (3, 4), (4, 5)]
_OWN_OPTIONS = {
    "source": 0,
    "target": 1,
    "root": 0,
    "pattern": "path3",
    "function": "bits",
    "low": 2,
    "item": 1,
}

NUMBERS = [
    0,
    1,
    2,
    3,
    7,
    97,
    2**16,
    2**31,
    2**32 + 1,
    2**53,
    2**62,
    2**63 - 1,
    2**63,
    2**64 - 1,
    2**64,
    10**400,
    -1,
]
TEXTS = ["", "\0", "\ud800", "é" * 5000, "rot13", "utf-16", "npy", "metis", "none", "u8", "i8", "spent"]
STRANGERS = [None, True, 1, 0.5, 1e308, float("nan"), "1", [], [[]], [0] * 70, {}, {"digest": "0"}]
STRANGERS.append(json.loads("[" * 190 + "]" * 190))


@dataclass
class Instance:
    sources: list[Path]
    secret: annotated.Secret
    proof: bytes | None
    answer: object


def instance(scheme, folder):
    problem, edges = scheme.problem, _EDGES
    if problem.on_table:
        (source := folder / "log.csv").write_text("user,n\nann,3\nbo,-1.5\nann,\n")
        statement = "SELECT user, sum(n) FROM log WHERE n < 9 GROUP BY user"
        secret, _ = table_question(annotated.sketch("sql", source, statement=statement, seed=1), statement)
        return Instance([source], secret, None, 2)
    options = {name: _OWN_OPTIONS[name] for name in problem.parameters.option_names() & _OWN_OPTIONS.keys()}
    if scheme.name == "adjacency":
        edges = sorted(edges + [(v, u) for u, v in edges])
    if scheme.name in ("multi-pass", "ends-first"):
        options["max_length"] = 3
    elif problem.weighted and scheme.name != "layers":
        edges, options["weight_column"] = [(u, v, 1 + u % 3) for u, v in edges], 3
    sources = [folder / f"input-{index}.txt" for index in range(len(problem.inputs))]
    for index, (kind, path) in enumerate(zip(problem.inputs, sources, strict=True)):
        rows = {
            "edges": edges,
            "items": [[item] for item in (3, 1, 4, 1, 5, 0, 2, 1)[index:]],
            "sets": [(0, 2, "|", 2, 3) if problem.paired else (0, 2, 3)],
        }[kind]
        if index and problem.name == "conflicts":
            rows = [(vertex, vertex % 2) for vertex in range(6)]
        path.write_text("".join(" ".join(map(str, row)) + "\n" for row in rows))
    secret = annotated.sketch(problem.name, *sources, scheme=scheme.name, n=6, seed=1, **options)
    proof = None if scheme.interactive else annotated.prove(secret.query, *sources)
    answer = annotated.run(problem.name, *sources, scheme=scheme.name, n=6, **options).answer
    return Instance(sources, secret, proof, answer)


def _overtime(*_):
    raise AssertionError(f"still running after {_SECONDS} s")


@contextmanager
def capped():
    """Beyond the cap, an allocation raises `MemoryError` and a loop `AssertionError`."""
    limits, statm = resource.getrlimit(resource.RLIMIT_AS), Path("/proc/self/statm")
    if statm.exists() and limits[1] == resource.RLIM_INFINITY:
        used = int(statm.read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + _MEMORY_BYTES, limits[1]))
    handler = signal.signal(signal.SIGPROF, _overtime)
    signal.setitimer(signal.ITIMER_PROF, _SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, handler)
        resource.setrlimit(resource.RLIMIT_AS, limits)


class Faults(dict):
    """For each place where something other than an `InputError` was raised, the first mutation that did it."""

    @contextmanager
    def watching(self, mutation):
        try:
            with capped():
                yield
        except annotated.InputError:
            pass
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            last = ([frame for frame in frames if "/annotated/" in frame.filename] or frames)[-1]
            place = f"{type(error).__name__} at {Path(last.filename).name}:{last.lineno}"
            self.setdefault(place, f"{mutation!a:.120}: {error!s:.120}")

    def __str__(self):
        return "\n".join(f"{place}, from {mutation}" for place, mutation in self.items())


def mutated_bytes(data, rng):
    at, other = rng.randrange(len(data)), rng.randrange(len(data))
    return rng.choice(
        [
            data[:at] + bytes([data[at] ^ 1 << rng.randrange(8)]) + data[at + 1 :],
            data[:at] + bytes([rng.choice([0, 1, 2, 255])]) + data[at + 1 :],
            data[:at] + b"\xff" * 8 + data[at + 8 :],
            data[:at] + data[other:],
            data[:at] + rng.randbytes(rng.randint(1, 9)) + data[at:],
            data[:at],
        ]
    )


_ABSENT = object()


def json_edits(value, path=()):
    """For every field, however deep, its path with each value to try there."""
    others = [_ABSENT]
    if isinstance(value, bool):
        others = [not value, _ABSENT]
    elif isinstance(value, int | float):
        others += [*NUMBERS, value - 1, value + 1, 2 * value]
    elif isinstance(value, str):
        others += TEXTS
    elif isinstance(value, list):
        others += [value * 2, value * 2000, value[::-1]]
    elif isinstance(value, dict):
        others += [value | {"extra": 1}]
    else:
        others += [*NUMBERS, *TEXTS, False]
    yield from ((path, other) for other in others + STRANGERS if path)
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from json_edits(inner, (*path, key))


def edited(fields, *edits):
    """The line of JSON with these edits, but for any whose field an earlier one took away."""
    fields = json.loads(json.dumps(fields))
    for (*outer, key), value in edits:
        try:
            holder = fields
            for step in outer:
                holder = holder[step]
            if value is _ABSENT:
                del holder[key]
            else:
                holder[key] = json.loads(json.dumps(value))
        except (LookupError, TypeError):
            continue
    return json.dumps(fields, separators=(",", ":")).encode() + b"\n"


def written(secret):
    out = io.BytesIO()
    secret.write(out)
    return out.getvalue()


def with_checksum(line, body):
    return line + body + hashlib.sha256(line + body).digest()


def with_crc(labels):
    return labels[:-4] + zlib.crc32(labels[:-4]).to_bytes(4, "little")
