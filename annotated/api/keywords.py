"""The keywords of each verb, for type checkers. `python -m tests.api.test_keywords` writes this file."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Annotated, Any, Literal, TypedDict


class _Question(TypedDict, total=False):
    item: Annotated[Hashable | None, "count: The item to count."]
    unordered: Annotated[bool | None, "cross-edges: Count an edge inside both sets once, not twice."]
    max_norm: Annotated[
        int | None,
        "distinct, frequency, heavy-hitters, inclusion, max-frequency: For count-median, a bound on the "
        "sum of |net count| over the items.",
    ]
    function: Annotated[
        str | Callable[[int], int] | Mapping[int, int] | Sequence[int] | None,
        "frequency: A name, such as square, pairs or at-least:5, or a table, such as 1=5,2=7,else=0.",
    ]
    fraction: Annotated[float | None, "heavy-hitters: The least share of the total count. [default: 0.01]"]
    min_count: Annotated[int | None, "heavy-hitters: The least count, in place of a share."]
    k: Annotated[int | None, "moment: The power. [default: 2] top: How many items. [default: 10]"]
    q: Annotated[float | None, "quantile: The share of the total: 0.5 for the median. [default: 0.5]"]
    low: Annotated[
        int | float | str | None, "range-sum: The least key of the interval: a number, a date or a time."
    ]
    high: Annotated[
        int | float | str | None,
        "range-sum: The greatest key of the interval. A year, month or day counts whole.",
    ]
    root: Annotated[Hashable | None, "rooted-triangles: The vertex that the triangles go through."]
    statement: Annotated[str | None, "sql: A statement, or several with ; between them."]
    source: Annotated[Hashable | None, "sssp, st-path: The vertex that paths start from."]
    target: Annotated[Hashable | None, "st-path: The vertex to reach."]
    max_length: Annotated[int | None, "st-path: Only decide whether a path of at most K edges exists."]
    pattern: Annotated[
        object | None,
        "subgraphs: A name, such as cycle4 or diamond, edges such as a-b,b-c, or a small graph or its file.",
    ]
    directed: Annotated[bool | None, "Whether records are arcs. [default: only if the format says so]"]
    multigraph: Annotated[bool | None, "Count repeated edges."]
    signed: Annotated[bool | None, "Allow items whose net count is negative."]


class _Reading(TypedDict, total=False):
    format: Annotated[
        str | None,
        "The input's format, if its content is not to decide: edgelist, csv, tsv, jsonl, json, log, zeek,"
        " iis, snap, konect, dimacs, mtx, metis, matrix, adjlist, sif, lgl, edge-index, graphml, gml, "
        "gexf, pajek, graph6, sparse6, lines, tokens, npy, parquet.",
    ]
    columns: Annotated[
        Sequence[str | int] | None,
        "The item's column, the two ends', or those of a table: names, or numbers from 1.",
    ]
    header: Annotated[bool | None, "Whether the first row names the columns."]
    delimiter: Annotated[str | None, "The field separator: a character, tab or space."]
    quotes: Annotated[bool | None, "Whether a double quote encloses a field."]
    encoding: Annotated[str | None, "The text's encoding, such as cp1252."]
    comments: Annotated[bool | None, "Whether lines that start with # or % are comments."]
    missing: Annotated[
        Literal["skip", "keep"] | None, "What to do with a record whose label is empty, NA or null."
    ]
    type: Annotated[
        str | Sequence[str] | Mapping[str, str] | None,
        "Read a column's values as text, number, time or boolean.",
    ]
    time_format: Annotated[
        str | Sequence[str] | Mapping[str, str] | None,
        "day-first, month-first, a pattern like %d/%m/%y, epoch, epoch-ms, epoch-us, epoch-ns or serial.",
    ]
    zone: Annotated[
        str | None,
        "The zone of times without one, and in which a day begins, such as Europe/Oslo; otherwise UTC.",
    ]
    decimal_mark: Annotated[
        Literal["point", "comma"] | None, "Which sign is the decimal one, where 1,200 could be either."
    ]
    null: Annotated[
        str | Sequence[str] | None, "The words for a missing value, in place of NA, null and the like."
    ]
    chunk_size: Annotated[int | None, "Updates handled at a time; this sets the buffer. [default: 65536]"]


class _Amounts(TypedDict, total=False):
    delta_column: Annotated[str | int | None, "The column of signed counts; a negative one deletes."]
    weight_column: Annotated[
        str | int | None, "The column of edge weights, or none to ignore those of the format."
    ]


class _Bounds(TypedDict, total=False):
    max_updates: Annotated[int | None, "A bound on the sum of |delta|, for a stream read only once."]
    max_weight: Annotated[int | None, "A bound on the weights, which spares a pass."]


class _Own(TypedDict, total=False):
    parameters: Annotated[
        Mapping[str, Any] | None,
        "The options of a problem of your own. They may also be given directly, which a type checker "
        "cannot follow.",
    ]


class TradeoffOptions(_Question, _Reading, _Amounts, _Bounds, _Own, total=False):
    space: Annotated[
        int | str | None, "A cap on vcost, such as 64KiB. The shortest proof that fits is taken."
    ]
    rows: Annotated[int | None, "The shape t, a power of two: more rows, a longer proof, a smaller verifier."]
    security: Annotated[int | None, "The soundness error is at most 2^-BITS, up to 128. [default: 40]"]
    prime: Annotated[int | None, "The first prime. Larger ones are added if the answer may exceed it."]
    questions: Annotated[
        int | None, "Keep points for Q conversations with an interactive prover. [default: 1]"
    ]
    seed: Annotated[int | None, "Repeat an experiment. Whoever knows the seed can forge a proof."]
    max_seconds: Annotated[float | None, "Refuse a proof predicted to take longer. [default: 600]"]
    rounds: Annotated[int | None, "A cap on the round trips with a live prover. Fewer take a longer proof."]
    n: Annotated[int | None, "Ids are the integers 0..N-1, for N such as 1000 or 2^64."]
    tokens: Annotated[bool | None, "Labels are exact text, and each word of an item file is an item."]
    places: Annotated[int | None, "Round the deltas to so many decimal places."]


class RunOptions(TradeoffOptions, total=False):
    scheme: Annotated[str | None, "One of the problem's schemes; otherwise the planner picks."]


class SketchOptions(RunOptions, total=False):
    lasting: Annotated[bool | None, "Leave room for later updates, deletions and merges."]


class AskOptions(_Question, _Own, total=False):
    scheme: Annotated[str | None, "One of the problem's schemes; otherwise the planner picks."]
    security: Annotated[int | None, "The soundness error is at most 2^-BITS, up to 128. [default: 40]"]
    max_seconds: Annotated[float | None, "Refuse a proof predicted to take longer. [default: 600]"]
    rounds: Annotated[int | None, "A cap on the round trips with a live prover. Fewer take a longer proof."]


class SqlOptions(_Reading, _Own, total=False):
    max_seconds: Annotated[float | None, "Refuse a proof predicted to take longer. [default: 600]"]
    rounds: Annotated[int | None, "A cap on the round trips with a live prover. Fewer take a longer proof."]
    security: Annotated[int | None, "The soundness error is at most 2^-BITS, up to 128. [default: 40]"]
    prime: Annotated[int | None, "The first prime. Larger ones are added if the answer may exceed it."]
    seed: Annotated[int | None, "Repeat an experiment. Whoever knows the seed can forge a proof."]
    tokens: Annotated[bool | None, "Labels are exact text, and each word of an item file is an item."]


class UpdateOptions(_Reading, _Amounts, _Bounds, _Own, total=False):
    places: Annotated[int | None, "Round the deltas to so many decimal places."]


class ServeOptions(_Own, total=False):
    max_seconds: Annotated[float | None, "Refuse a proof predicted to take longer. [default: 600]"]
    function: Annotated[
        str | Callable[[int], int] | Mapping[int, int] | Sequence[int] | None,
        "frequency: A name, such as square, pairs or at-least:5, or a table, such as 1=5,2=7,else=0.",
    ]


class ProveOptions(ServeOptions, total=False):
    cluster: Annotated[Any, "Share the work on Dask: local, or a scheduler."]


class VerifyOptions(_Own, total=False):
    rounds: Annotated[int | None, "A cap on the round trips with a live prover. Fewer take a longer proof."]
    low: Annotated[
        int | float | str | None, "range-sum: The least key of the interval: a number, a date or a time."
    ]
    high: Annotated[
        int | float | str | None,
        "range-sum: The greatest key of the interval. A year, month or day counts whole.",
    ]
    function: Annotated[
        str | Callable[[int], int] | Mapping[int, int] | Sequence[int] | None,
        "frequency: A name, such as square, pairs or at-least:5, or a table, such as 1=5,2=7,else=0.",
    ]


class EstimateOptions(_Reading, _Amounts, _Own, total=False):
    algorithm: Annotated[str | None, "One of the problem's algorithms; --list shows them and their options."]
    seed: Annotated[int | None, "Repeat a run."]
    space: Annotated[
        int | str | None, "Refuse to hold more than this, label tables included. [default: 2GiB]"
    ]
    epsilon: Annotated[float | None, "The error allowed. [default: 0.1 for most]"]
    failure: Annotated[float | None, "The chance that the guarantee may fail. [default: 0.05]"]
    constants: Annotated[Literal["calibrated", "paper"] | None, "calibrated, or paper. [default: calibrated]"]
    k: Annotated[
        int | None, "A promised bound on the solution's size; the moment's power; the items to sample."
    ]
    at_least: Annotated[float | None, "A promised lower bound on the answer. A larger one saves space."]
    degeneracy: Annotated[int | None, "A promised bound on the degeneracy."]
    arboricity: Annotated[int | None, "matching, coloring: a promised bound on the arboricity."]
    max_degree: Annotated[int | None, "coloring: a promised bound on the degrees, which spares a pass."]
    max_size: Annotated[int | None, "The most vertices in a hyperedge, or colours on a sampled edge."]
    max_updates: Annotated[int | None, "coloring: a promised bound on the number of updates."]
    factor: Annotated[
        float | None, "matching, caro-wei: a coarser answer in less space; local coloring: in fewer rounds."
    ]
    passes: Annotated[int | None, "sink, short-path, feedback-arcs: the most passes to make. [default: 3]"]
    power: Annotated[int | None, "Robust coloring: about Δ^K colours. [default: 2]"]
    b: Annotated[int | None, "b-matching: the most edges at a vertex. [default: 2]"]
    colors: Annotated[int | None, "kernel: the number of colours. [default: 64]"]
    rounds: Annotated[
        int | None, "kernel: independent colourings, 1 by default; local coloring: sets --factor to n^(1/R)."
    ]
    fraction: Annotated[float | None, "heavy-hitters: the share of the total that is heavy. [default: 0.01]"]
    item: Annotated[Hashable | None, "count: the item to count."]
    source: Annotated[Hashable | None, "short-path: the vertex to start from."]
    target: Annotated[Hashable | None, "short-path: the vertex to reach."]
    multigraph: Annotated[bool | None, "caro-wei, conflicts: count repeated edges."]
    weighted: Annotated[bool | None, "Matchings and kernels: use the weights that the format has."]
    arrange: Annotated[bool | None, "Hold the whole input, to put it in the order that the algorithm needs."]
    cluster: Annotated[Any | None, "coloring: local, or a Dask scheduler's address."]
    directed: Annotated[bool | None, "Accepted where records are arcs in any case."]
    signed: Annotated[bool | None, "Accepted for items, whose counts may be negative in any case."]
    n: Annotated[int | None, "Ids are the integers 0..N-1, for N such as 1000 or 2^64."]
    tokens: Annotated[bool | None, "Labels are exact text, and each word of an item file is an item."]
