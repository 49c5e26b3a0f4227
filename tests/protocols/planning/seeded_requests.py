"""Seeded requests of every kind, and the plan that each ends on."""

import logging
import random
import tempfile
from contextlib import chdir, contextmanager
from pathlib import Path

import annotated
from annotated.protocols import find_problem, schemes

PROBLEMS = [
    *sorted({scheme.problem.name for scheme in schemes() if not scheme.problem.on_table}),
    *["graph", "items"] * 3,
]
SPELLINGS = {
    "ids": str,
    "gaps": lambda number: str(7 * number + 3),
    "names": lambda number: f"name{number}",
    "long": lambda number: f"{number}".rjust(400, "x"),  # a few hundred of these are no small table
}
WISHES = {
    "space": [300, 1000, 4096, 10**5],
    "rows": [1, 2, 4, 16, 3],
    "lasting": [True],
    "security": [0, 20, 56, 80, 128],
    "max_updates": [10**4, 2**40],
    "max_seconds": [1e-4, 10**4],
}


def _own_options(problem, rng, label):
    ends = {"source": label(0), "target": label(1), "root": label(0), "item": label(1)}
    own = {name: ends[name] for name in problem.parameters.vertices}
    if problem.name == "moment":
        return {"k": rng.choice([2, 2, 3, 9])}
    return own or problem.example(8, 1).options


def _sources(problem, rng, label, options):
    n, form = rng.choice([3, 12, 40, 300]), rng.choice(["file", "file", "once", "list", "declared"])
    if rng.random() < 0.3 and label is str:
        options["n"] = rng.choice([n, n, 1000, 2**20 if "edges" in problem.inputs else 2**64])
    extra = rng.choice([None, None, "delta_column", "weight_column" if problem.weighted else None])
    sources = []
    for index, kind in enumerate(problem.inputs):
        if kind == "sets":
            a, b = label(0), label(1)
            sets = {a: 0, b: 1} if problem.coloring else [([a], [b])] if problem.paired else [[a, b]]
            sources.append(sets)
            continue
        width = 1 + (kind == "edges")
        ids = [(0, 1), *((rng.randrange(n), rng.randrange(n)) for _ in range(rng.choice([n, 4 * n]))), (1, 0)]
        top = rng.choice([3, 100, 10**7])
        rows = [(*map(label, row[:width]), *[rng.randint(1, top)] * bool(extra)) for row in ids]
        options |= {extra: width + 1} if extra else {}
        lines = [" ".join(map(str, row)) for row in rows]
        if form == "declared" and width == 2 and label is str and not extra:
            lines = [f"p edge {n} {len(ids)}", *(f"e {u + 1} {v + 1}" for u, v in ids)]
        if form in ("once", "list"):
            rows = [row if len(row) > 1 else row[0] for row in rows]
            sources.append(iter(rows) if form == "once" else rows)
        else:
            sources.append(f"input{index}")
            Path(sources[-1]).write_text("\n".join(lines) + "\n")
    return sources


def request(seed):
    """Writes its files to the working folder."""
    rng = random.Random(seed)
    problem = find_problem(rng.choice(PROBLEMS))
    label = SPELLINGS[rng.choice(["ids", "ids", "gaps", *["ids"] * problem.ordered, "names", "long"])]
    options = {name: rng.choice(values) for name, values in WISHES.items() if rng.random() < 0.17}
    if rng.random() < 0.4:
        options["scheme"] = rng.choice(sorted(scheme.name for scheme in schemes(problem.name)))
    if rng.random() < (0.5 if options.get("scheme") == "interactive" else 0.02):
        options["questions"] = 3
    if "edges" in problem.inputs and rng.random() < 0.15:
        options["directed" if problem.directed is None else "multigraph"] = True
    options |= _own_options(problem, rng, label)
    sources, questions = _sources(problem, rng, label, options), []
    if problem.general and options.get("scheme") != "interactive":
        fitting = [name for name in PROBLEMS[:-6] if find_problem(name).inputs == problem.inputs]
        for name in rng.sample(fitting, 4):
            questions.append((name, _own_options(find_problem(name), rng, label)))
    return problem.name, sources, options, questions


def described(secret):
    query, cheaper = secret.query, annotated.inspect(secret).get("cheaper_scheme")
    shape = ",".join(f"{name}={value}" for name, value in query.shape.items())
    labels = "names" if query.names else f"table={len(secret.labels)}"
    primes = ",".join(f"{prime % 10**6}x{secret.lanes.count(prime)}" for prime in dict.fromkeys(secret.lanes))
    return f"{query.scheme} {shape} n={query.n} {labels} {len(query.primes)}/{primes} cheaper={cheaper}"


@contextmanager
def _warnings():
    handler, log, heard = logging.Handler(logging.WARNING), logging.getLogger("annotated"), []
    handler.emit = lambda record: heard.append(record.getMessage())
    log.addHandler(handler)
    try:
        yield heard
    finally:
        log.removeHandler(handler)


def _outcome(make, *arguments, **options):
    with _warnings() as heard:
        try:
            secret = make(*arguments, **options)
        except annotated.InputError as error:
            return None, f"refused: {error}"
    return secret, "; ".join([described(secret), *heard])


def outcomes(seed, sketch=annotated.sketch):
    """A line for the sketch, and one for each question put to it."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        problem, sources, options, questions = request(seed)
        secret, line = _outcome(sketch, problem, *sources, **options, seed=1)
        lines = [f"{problem}: {line}"]
        for name, own in questions if secret else ():
            lines.append(f"ask {name}: {_outcome(annotated.ask, secret, name, **own)[1]}")
    return lines
