"""The whole conformance suite in one call, on inputs that it makes itself."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

import annotated.adversaries.conformance as conformance
from annotated import progress
from annotated.adversaries.advice import inherited_checks
from annotated.adversaries.audit import audit
from annotated.adversaries.awkward import awkward_examples
from annotated.adversaries.conformance import Case, NotConforming
from annotated.adversaries.instances import instance
from annotated.api.jobs import job_for
from annotated.api.run import run
from annotated.errors import InputError
from annotated.protocols import Example, Picked, Scheme
from annotated.protocols.core.data import Data

_SIZES = (11, 16)


def check_scheme(
    scheme: type[Scheme], judge: Callable[..., bool], *examples: Example, **options: Any
) -> list[str]:
    """Run every conformance check on the problem's example, on awkward inputs and on your own `examples`.

    `judge(answer, records, *inputs)` says whether a result is true. It gets each input in plain form: a NetworkX
    graph whose edges have a `count`, a `Counter` of items, or the sets as they were given.
    `options` are keywords for `run`.

    Raises `NotConforming`, with what to do. Returns the names of the inputs that the scheme did not refuse.
    """
    if not (isinstance(scheme, type) and issubclass(scheme, Scheme) and callable(judge)):
        raise InputError(
            "check_scheme takes a scheme's class, as `find_scheme` returns it, and then a function"
        )
    if not all(isinstance(example, Example) for example in examples):
        raise InputError("give each input of your own as Example(sources, options)")
    with progress.without_notes(logging.ERROR):
        own = [replace(each, options=options | each.options) for each in examples]
        if flaws := audit(scheme, options, *own):
            raise NotConforming("\n".join(flaws))
        cases, ordinary, trusted = [], [], set[str]()
        for name, example, may_refuse, is_huge in _examples(scheme, own, options):
            given: dict[str, Any] = example.options | {"scheme": scheme.name}
            try:
                with job_for(scheme.problem.name, example.sources, given) as job:
                    pairs = zip(job.load(), example.sources, strict=True)
                    inputs = [_plain(data, source, job.task().directed) for data, source in pairs]
                    trusted |= inherited_checks(job.plan())
                    if is_huge and not conformance.quick(scheme, job.plans()):
                        continue
                run(scheme.problem.name, *example.sources, **given)
            except InputError:
                if may_refuse:
                    continue
                raise
            cases.append(Case(example.sources, _on(inputs, judge), example.options, name))
            ordinary += cases[-1:] * (not is_huge)
        for case in cases:
            conformance.check_completeness(scheme, case)
        conformance.check_chunk_sizes(scheme, cases[0])
        conformance.check_cheats(scheme, ordinary, trusted)
        _check_memory(scheme, cases)
    return [case.name for case in cases]


def _examples(
    scheme: type[Scheme], own: Sequence[Example], options: dict[str, Any]
) -> Iterator[tuple[str, Example, bool, bool]]:
    """Each with its name, whether the scheme may refuse it, and whether it is huge."""
    for n in _SIZES:
        example = instance(scheme.problem, (), options | {"scheme": scheme.name}, n)
        yield f"the example with n = {n}", example, False, False
    for number, example in enumerate(own, 1):
        yield f"your example {number}", example, False, False
    for huge in False, True:
        for name, example in awkward_examples(scheme, options, huge=huge):
            yield f"an input with {name}", example, True, huge


def _on(inputs: Sequence[Any], judge: Callable[..., bool]) -> Callable[..., bool]:
    return lambda answer, records: bool(judge(answer, records, *inputs))


def _plain(data: Data, source: Any, directed: bool) -> Any:
    """What the updates amount to. An edge has its net `count`, and its `weight` if it has one."""
    import networkx as nx

    if data.columns not in (1, 2):
        return source
    counts: Counter[Any] = Counter()
    keys = list(zip(*map(data.labels.names, data.ids), strict=True))
    if data.columns == 2 and not directed:
        turned = data.ids[0] > data.ids[1]
        keys = [key[::-1] if is_turned else key for key, is_turned in zip(keys, turned, strict=True)]
    for key, delta in zip(keys, data.deltas.tolist(), strict=True):
        counts[key] += delta
    if data.columns == 1:
        return Counter({item: count for (item,), count in counts.items() if count})
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_nodes_from(data.labels.names(np.arange(data.labels.n)))
    graph.add_edges_from((*key, {"count": count}) for key, count in counts.items() if count)
    nx.set_edge_attributes(graph, dict(zip(keys, data.weights.tolist(), strict=False)), "weight")
    return graph


def _check_memory(scheme: type[Scheme], cases: Sequence[Case]) -> None:
    """A longer stream is one that is repeated, unless the scheme is promised something that this would break."""
    repeatable = [case for case in cases if isinstance(case.sources[0], np.ndarray) and case.sources[0].size]
    if scheme.picked is Picked.ON_REQUEST or not repeatable:
        conformance.check_allocations(scheme)
        return
    first, *others = repeatable[0].sources
    short, long = (
        replace(repeatable[0], sources=(np.concatenate([first] * times), *others)) for times in (200, 2000)
    )
    conformance.check_memory(scheme, short, long)
