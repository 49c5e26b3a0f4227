"""Plays every witness of a labelled replay on a tiny graph.

Citations and numbers of children can balance in one way only. So each proof is played once with none, while what
the verifier adds up is counted, and then with those counts, which are the best that a prover can send.
"""

from collections import Counter
from itertools import product
from unittest.mock import patch

import numpy as np

from annotated.api.sketching.job import Job
from annotated.api.sketching.passes import resumed
from annotated.errors import Rejected
from annotated.protocols import Receiver
from annotated.protocols.parts.multisets import MultisetSketch
from annotated.protocols.replay.labelled import ReplayVerifier
from tests.audit.search import Findings, all_records, lists

_LABEL, _DEGREE, _CITATIONS, _DEPTH, _CHILDREN = 0, 1, 2, 4, 5


class _Next(Exception):
    """The verifier asks for a list beyond the script."""


class _Scripted(Receiver):
    def __init__(self, script):
        self.output, self._script = [], iter(script)
        super().__init__(
            None, None, lambda *columns: self.output.extend(zip(*map(list, columns), strict=True))
        )

    def records(self, table, least, most):
        chosen = next(self._script, None)
        if chosen is None:
            raise _Next(table, least, most)
        columns = np.array(chosen, np.int64).reshape(-1, len(table.bounds)).T
        self.require("range", (np.array(table.bounds) > columns.T).all(), "a count does not fit")
        assert least <= len(chosen) <= most
        step = len(chosen) if table.name == "vertices" else 1  # a page is one block
        for start in range(0, len(chosen), step or 1):
            yield columns[:, start : start + step].copy()

    def polynomial(self, form, point, expected):
        assert form.size == 1  # a constant passes only if it is the value expected
        return expected


class _Player:
    def __init__(self, secret, scheme):
        self.secret, self.scheme, self.findings = secret, scheme, Findings()
        self.added, self.claimed = Counter(), Counter()

    def spies(self):
        add, claim = MultisetSketch.add, ReplayVerifier.claim

        def counted_add(sketch, records, counts=None):
            if counts is None:
                self.added.update((sketch.name, *record) for record in zip(*records, strict=True))
            add(sketch, records, counts)

        def counted_claim(verifier, proof, tails, heads, weights=1, copies=None):
            self.claimed.update(map(self.edge, tails, heads, weights + 0 * tails))
            claim(verifier, proof, tails, heads, weights, copies)

        return patch.object(MultisetSketch, "add", counted_add), patch.object(
            ReplayVerifier, "claim", counted_claim
        )

    def edge(self, u, v, weight=1):
        return *(
            (u, v) if self.scheme.task.directed else sorted((u, v))
        ), weight if self.scheme.weighted else 1

    def play(self, script):
        """The outcome, the name of a check, or the list that is wanted next."""
        self.added.clear()
        self.claimed.clear()
        proof = _Scripted(script)
        try:
            return resumed(self.secret, self.scheme).verify(proof), tuple(proof.output), ()
        except Rejected as rejection:
            return rejection.check
        except _Next as wanted:
            return wanted

    def openings(self, script=()):
        """Every choice of the lists that come before the vertices."""
        wanted = self.play(script)
        if isinstance(wanted, str):
            self.findings.rejected[wanted] += 1
        elif wanted.args[0].name == "vertices":
            yield script
        else:
            for chosen in lists()(*wanted.args):
                yield from self.openings((*script, chosen))

    def pages(self):
        """Every choice of labels and notes, with the counts left at 0."""
        bounds = list(self.scheme.vertices.bounds)
        bounds[_DEGREE] = bounds[_CITATIONS] = 1
        if self.scheme.problem.name == "components":
            bounds[_CHILDREN] = 1
        return product(product(*map(range, bounds)), repeat=self.scheme.task.n)

    def every_replay(self, page, stream):
        pool = list(product(range(len(page)), all_records(self.scheme.replayed)))
        for length in range(self.scheme.most_edges + 1):
            for chosen in product(pool, repeat=length):
                if sorted(tails := [tail for tail, _ in chosen]) == tails:
                    yield chosen

    def true_replays(self, page, stream):
        """What the witness leaves of the stream, from either end, under the labels of the page."""
        directed, weighted = self.scheme.task.directed, self.scheme.weighted
        ways = [
            [
                (tail, (head, page[head][_LABEL], copies - 1, *[weight - 1] * weighted))
                for tail, head in [(u, v), (v, u)][: 2 - directed]
            ]
            for (u, v, weight), copies in (stream - self.claimed).items()
        ]
        return map(sorted, product(*ways))

    def finish(self, opening, page, replay):
        page = [list(vertex) for vertex in page]
        for tail, _ in replay:
            page[tail][_DEGREE] += 1
        script = (*opening, page, [record for _, record in replay])
        outcome = self.play(script)
        if outcome in ("labels", "depths"):
            for vertex, record in enumerate(page):
                record[_CITATIONS] = self.added["labels", vertex, record[_LABEL]]
                if self.scheme.problem.name == "components":
                    record[_CHILDREN] = self.added["depths", vertex, record[_DEPTH]]
            outcome = self.play(script)
        if isinstance(outcome, str):
            self.findings.rejected[outcome] += 1
        else:
            self.findings.accepted.setdefault(outcome, script)


def replays(problem, edges, *, false_edges, **options):
    """Try every opening and page, with every list of replayed edges or, without `false_edges`, every true one."""
    weighted = bool(edges) and len(edges[0]) == 3
    options = {"scheme": "replay", "rows": 1, "weight_column": 3 if weighted else None} | options
    with Job(problem, [np.array(edges, np.int64).reshape(-1, 2 + weighted)], options) as job:
        job.load()
        secret = job.sketch(job.plan(), 1)
        player = _Player(secret, job.final_plan(secret).scheme)
    stream = Counter(player.edge(*edge) for edge in edges if player.scheme.keeps_loops or edge[0] != edge[1])
    adds, claims = player.spies()
    with adds, claims:
        for opening, page in product(player.openings(), player.pages()):
            if isinstance(check := player.play((*opening, page)), str):
                player.findings.rejected[check] += 1
                continue
            for replay in (player.every_replay if false_edges else player.true_replays)(page, stream):
                player.finish(opening, page, replay)
    return player.findings
