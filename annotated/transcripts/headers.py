"""The line of JSON that opens every query, secret and proof file."""

import hashlib
import json
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, JsonValue, ValidationError, field_serializer

from annotated.docstrings import with_field_docs
from annotated.errors import InputError, printable
from annotated.streams.limits import MAX_LABEL_BYTES, MAX_PLACES
from annotated.transcripts.files import PathLike, reading, shown, writing
from annotated.transcripts.overwriting import refuse_overwriting
from annotated.values.readings import ColumnReading
from annotated.values.types import Extent

Version = Literal[1, 2, 3]
VERSION = 3
"""The newest format. A file has the least version that can hold it."""
MAX_HEADER_BYTES = 1 << 24

Count = Annotated[int, Field(ge=0, lt=2**64)]


def _added(default: Any, **limits: Any) -> Any:
    """A field of version 2. At its default it is not written, so that a query of version 1 stays as it was."""
    return Field(default, exclude_if=lambda value: value == default, **limits)


class Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Header(Model):
    format: str
    version: Version = 1

    def line(self) -> bytes:
        return self.model_dump_json().encode() + b"\n"

    @classmethod
    def kind(cls) -> str:
        return str(cls.model_fields["format"].default).removeprefix("annotated-")


@with_field_docs
class Size(Model):
    """What a scheme may know about one input. `mass` is the sum of the absolute values of its deltas."""

    updates: Count
    """The number of updates."""
    mass: Count
    """The sum of the absolute values of the deltas."""
    deletions: bool = False
    """Whether a delta may be negative."""
    max_weight: Count = 0
    """A bound on the weights, or 0 if there are none. It is in units of the last decimal place."""
    places: int = _added(0, ge=0, le=MAX_PLACES)
    """The decimal places of the weights."""
    zero_weights: bool = _added(False)
    """Whether a weight may be 0."""
    repeats: Count | None = _added(None)
    """An estimate of how many records a list of surplus copies would have, if one was made."""

    @property
    def weighted(self) -> bool:
        """Whether a weight may be other than 1."""
        return self.max_weight > 1 or self.places > 0 or self.zero_weights


class Pieces(Model):
    """Consecutive pieces of an input that were read in the same way. With `delete`, their deltas were negated."""

    reading: dict[str, JsonValue]
    delete: bool = False
    count: int = Field(default=1, ge=1, lt=2**32)


class Input(Model):
    """One input as the client read it. The checksums let an honest prover notice a wrong file."""

    pieces: tuple[Pieces, ...]
    size: Size
    size_bytes: Count | None = None
    undirected: bool = False
    """Whether its format says that its edges have no direction."""
    content: Count
    detail: Count | None = None
    order: Count | None = None
    arcs: Count | None = _added(None)
    """A checksum of which way round undirected edges were written. Before version 3, only if a proof may use it."""
    named: dict[str, tuple[Count, Count, Count] | tuple[Count, Count, Count, Count]] = _added({})
    """The updates, `content` and `detail` of each piece that has a name; and of a graph's, its labels' `checksum`."""
    turns: str = _added("")
    """If `pieces` has each way of reading only once, the order in which they came."""


class NameSummary(Model):
    """What a client that keeps no label table knows of the labels."""

    words: int = Field(ge=2, le=8)
    """The length of a label's key."""
    chosen: dict[str, str] = Field(default_factory=dict)
    """The labels that were given as options, such as a source."""
    estimate: Count = 0
    """About how many labels there are."""
    registers: str = Field(default="", pattern="^([0-o]{256})?$")
    """A HyperLogLog sketch, a character a register, from which that estimate can be carried on."""
    mentions: Count = 0
    """How often labels occurred. A record counts as often as its delta is large, and at least once."""
    checksum: Count = 0
    """Of how often each did, so that an honest prover knows whether it can show that."""
    longest: int = Field(default=0, ge=0, le=MAX_LABEL_BYTES)
    """The bytes of the longest label that is not an integer."""
    mean_bytes: int = Field(default=0, ge=0, le=MAX_LABEL_BYTES)
    """And of an average one, with integers as 0."""
    kinds: tuple[Literal["decimals", "instants", "integers", "texts"], ...] = ()


class TableSummary(Model):
    """What is known of a table without its rows."""

    words: int = Field(ge=2, le=8)
    """The length of a text's key."""
    zone: str = _added("UTC")
    columns: tuple[Extent, ...] = ()
    has_rows: bool = False
    text_bytes: Count = 0
    """Of all its cells together."""
    rounded: tuple[str, ...] = _added(())
    """The columns in which some number had too many decimal places."""
    spellings: dict[str, ColumnReading] = _added({})
    """How a column was read, where its type does not say it all."""

    @field_serializer("columns")
    def _briefly(self, columns: tuple[Extent, ...]) -> list[dict[str, Any]]:
        return [extent.model_dump(exclude_defaults=True) for extent in columns]


class Pacing(Model):
    """How a conversation trades the proof's length for round trips."""

    price: int = Field(ge=1, le=2**20)
    """Of a round trip, in field elements."""
    capped: bool = _added(False)
    """Whether a step whose size is not as foreseen must keep to the round trips that were."""
    of: Version
    """The version that the query has without this, whose rules hold for all else."""


@with_field_docs
class Query(Header):
    """All that the prover needs besides the input. It is public."""

    format: Literal["annotated-query"] = "annotated-query"
    """Says what kind of file this is."""
    problem: str
    """The problem's name."""
    scheme: str
    """The scheme's name."""
    n: int = Field(ge=0, le=2**64)
    """Ids are 0..n-1."""
    directed: bool = False
    """Whether records are arcs."""
    multigraph: bool = False
    """Whether repeated edges count."""
    signed: bool = False
    """Whether a net count may be negative."""
    security: int = Field(ge=0, le=128)
    """The soundness error is at most 2 to the minus this."""
    parameters: dict[str, JsonValue] = Field(default_factory=dict)
    """The problem's own options."""
    shape: dict[str, int]
    """The scheme's point on its tradeoff: the rows t, and any other sizes."""
    primes: tuple[int, ...] = Field(min_length=1)
    """The primes that polynomials are sent for."""
    inputs: tuple[Input, ...]
    """How each input was read, its size and its checksums."""
    labels: str
    """The SHA-256 of the label table."""
    names: NameSummary | None = _added(None)
    """Present if the client keeps no table. Then `n` is a bound on the number of labels."""
    table: TableSummary | None = _added(None)
    """Present if the input is a whole table."""
    pace: Pacing | None = _added(None)
    """Absent if each round has one variable."""

    def paced(self, price: int, *, capped: bool = False) -> Self:
        """The same question with this price of a round trip, which may be 0."""
        version = self.pace.of if self.pace else self.version
        pace = Pacing(price=price, capped=capped, of=version) if price else None
        return self.model_copy(update={"pace": pace, "version": 3 if price else version})

    def digest(self) -> str:
        """Names the query in a proof. Defaults are left out, so that a new field changes no digest."""
        fields = self.model_dump(mode="json", exclude_defaults=True)
        return hashlib.sha256(json.dumps(fields, sort_keys=True, separators=(",", ":")).encode()).hexdigest()[
            :32
        ]

    def save(self, path: PathLike) -> None:
        """Write the query to a file, whole or not at all."""
        refuse_overwriting(path, (), kind="query")
        with writing(path) as file:
            file.write(self.line())

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a query from its file."""
        with reading(path) as file:
            return parse_header(file.readline(MAX_HEADER_BYTES), cls, shown(path))


def _sum(a: int | None, b: int | None) -> int | None:
    return None if a is None or b is None else a + b


class History(Model):
    """What the client noticed while it read. None means unknown, as it is of a secret of version 1."""

    options: dict[str, JsonValue] | None = None
    """The options for reading that the first sketch was given, as opposed to those that it worked out."""
    deleted: bool | None = None
    """Whether any delta was negative."""
    heaviest: int | None = Field(default=None, ge=0)
    """A bound on every edge's sum of weights, where a scheme adds them up."""
    arcs: bool = False
    """Whether some piece said of itself that it has arcs."""
    reader_bytes: Count = 0
    """The most that reading held beyond its fixed buffer."""
    compressed_bytes: Count | None = None
    """An estimate of the inputs' size when compressed."""
    readings: tuple[dict[str, str | int | list[str | int] | None], ...] = ()
    """How each file was understood."""

    @classmethod
    def before_reading(cls, options: dict[str, JsonValue] | None) -> Self:
        return cls(options=options, deleted=False, heaviest=0, compressed_bytes=0)

    def followed_by(self, later: "History") -> "History":
        deleted = self.deleted, later.deleted
        return History(
            options=self.options,
            deleted=any(deleted) or (None if None in deleted else False),
            heaviest=_sum(self.heaviest, later.heaviest),
            compressed_bytes=_sum(self.compressed_bytes, later.compressed_bytes),
            arcs=self.arcs or later.arcs,
            reader_bytes=max(self.reader_bytes, later.reader_bytes),
            readings=self.readings + later.readings,
        )


class StoredArray(Model):
    name: str
    type: Literal["u8", "i8"]
    shape: tuple[Count, ...]


class SecretHeader(Header):
    format: Literal["annotated-secret"] = "annotated-secret"
    query: Query
    lanes: tuple[int, ...]
    seed: Count | None
    sketch_bytes: Count
    buffer_bytes: Count
    shards: tuple[str, ...]
    earlier_error: float = Field(0, ge=0)
    history: History = Field(default_factory=History)
    seen: tuple[str, ...] = _added(())
    forgotten: tuple[str, ...] = _added(())
    causes: dict[str, tuple[str, ...]] = _added({})
    arrays: tuple[StoredArray, ...]
    label_bytes: Count


class ProofHeader(Header):
    format: Literal["annotated-proof"] = "annotated-proof"
    query: str = Field(pattern="^[0-9a-f]{32}$")


class RenewalHeader(Header):
    """Asks a server to send back the inputs of this query."""

    format: Literal["annotated-renewal"] = "annotated-renewal"
    version: Version = 3
    query: Query
    mentions: bool = True
    """Whether each label must occur as often as it did. It need not, if some record was deleted."""


class ExchangeHeader(Header):
    format: Literal["annotated-exchange"] = "annotated-exchange"
    query: Query
    challenges: tuple[tuple[Count, ...], ...]
    reason: str | None
    """Why the verifier rejected, if it did."""


AnyHeader = TypeVar("AnyHeader", bound=Header)


def kind_of(line: bytes) -> str | None:
    """Which of this project's files a header line opens, if any."""
    try:
        fields = json.loads(line)
    except (ValueError, RecursionError):
        return None
    name = fields.get("format") if isinstance(fields, dict) else None
    kinds = [model.kind() for model in (Query, SecretHeader, ProofHeader, ExchangeHeader, RenewalHeader)]
    return next((kind for kind in kinds if name == f"annotated-{kind}"), None)


def first_fault(error: ValidationError) -> str:
    """One line about the first thing wrong, without the value, which may be secret."""
    fault = error.errors()[0]
    return printable(f"{'.'.join(map(str, fault['loc']))[:80]}: {fault['msg']}".removeprefix(": "))


def parse_header(line: bytes, model: type[AnyHeader], name: str) -> AnyHeader:
    kind = kind_of(line)
    if kind != model.kind():
        actual = "an exchange" if kind == "exchange" else f"a {kind}"
        raise InputError(f"{name} is not a {model.kind()} file" + (f"; it is {actual} file" if kind else ""))
    version = json.loads(line).get("version")
    if type(version) is not int or not 1 <= version <= VERSION:
        raise InputError(f"{name} is not in a format up to version {VERSION}; a newer release may open it")
    try:
        return model.model_validate_json(line, strict=True)
    except ValidationError as error:
        raise InputError(f"{name} is damaged: {first_fault(error)}") from None
