"""An honest prover and a liar, on a graph made up on the spot."""

import logging
from dataclasses import replace

import annotated
from annotated.adversaries import Target
from annotated.api.sketching.job import Job
from annotated.cli.printing import result_text
from annotated.cli.terminal import working
from annotated.progress import log
from annotated.streams.generators import random_graph

VERTICES, EDGES = 2048, 400_000


def show_demo() -> None:
    print(
        f"A client reads a random graph of {VERTICES:,} vertices and {EDGES:,} edges once, and keeps a sketch."
    )
    print("It then asks a server for the number of triangles.\n", flush=True)
    with working(), Job("triangles", [random_graph(VERTICES, EDGES)], {"scheme": "laconic"}) as job:
        log.setLevel(logging.WARNING)
        data, plan = job.load(), job.plan()
        secret = job.sketch(plan)
        target = Target(secret.query, plan, data)
        *earlier, triangles = target.honest
        forged = target.shifted(triangles, target.ring(1))
        honest, lying = (
            annotated.verify(secret, target.encode([*earlier, last])) for last in (triangles, forged)
        )
        claimed = forged.form and forged.form.total(target.coefficients(forged)).integer()
    lying = replace(lying, reason=(lying.reason or "").partition(" (")[0])  # the order is not in doubt here
    print(f"An honest server sends its proof.\n\n{result_text(honest)}\n")
    print(f"A liar claims {claimed}, with the forgery that has the best chance.\n\n{result_text(lying)}\n")
    print("On a file of your own: annotated run triangles EDGES.txt")
