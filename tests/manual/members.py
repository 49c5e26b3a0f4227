"""What is public: that which the manual and the examples use, or have used. The site's reference shows just this.

Other members keep working, but are the implementation's own.
"""

MODULES = [
    "",
    ".adversaries",
    ".estimators",
    ".experiments",
    ".fields",
    ".protocols",
    ".protocols.interactive.orders",
    ".protocols.interactive.vertex_lists",
    ".protocols.parts",
    ".protocols.proving",
    ".streams",
    ".transcripts",
]
"""The packages whose `__all__` is public."""

_LISTS = "protocols.interactive.vertex_lists"

NAMES = {
    "adversaries.conformance": "Case check_cheats check_chunk_sizes check_completeness check_memory",
    "errors": "InputError",
    "estimators.coloring": "PaletteColorer PartitionColorer SwitchingColorer color_by_queries duel",
    "fields.sumcheck.folding": "Tables",
    "fields.sumcheck.steps": "Draw Reduction Settlement",
    "fields.talks": "Draw Opening Reduction Stating Talk altered knowing played",
    "protocols.interactive.base": "InteractiveScheme InteractiveVerifier Sketches",
    "protocols.interactive.orders.prover": "OrderProver Witness",
    f"{_LISTS}.prover": "VertexListProver Witness",
    "solvers": "Adjacency greedy_independent_set maximum_matching order_or_cycle shortest_paths spanning_forest",
    "streams.generators": "power_law_graph random_dag random_graph uniform_items zipf_items",
}
"""Further names, for each module."""

MEMBERS = {
    "Query": "digest directed inputs line load multigraph n parameters primes problem save scheme security shape "
    "signed version",
    "Secret": "load query questions_left save",
    "Server": "serve",
    "adversaries.Cheat": "forge must_fail name",
    "adversaries.Message": "form section total with_columns",
    "adversaries.Target": "coefficients data encode honest plan prover query record ring shifted",
    "adversaries.conformance.Case": "is_right name options sources",
    "estimators.coloring.Duel": "colors edges max_degree peak_bytes proper",
    "estimators.coloring.PaletteColorer": "colors update",
    "estimators.coloring.PartitionColorer": "colors update",
    "estimators.coloring.SwitchingColorer": "colors stale update",
    "experiments.Parties": "kept prove prover verifier verify",
    "fields.Basis": "at grid point",
    "fields.Extension": "add values",
    "fields.Folding": "bind polynomial",
    "fields.Grid": "columns n rows s t",
    "fields.Polynomial": "degrees name of_products orders shape size total",
    "fields.Residues": "equals from_galois integer ring shape sum to_galois to_poly",
    "fields.Ring": "primes zeros",
    "fields.SumCheck": "degree name variables",
    "fields.Vector": "entries values",
    "fields.sumcheck.folding.Tables": "keys of values",
    "protocols.Combining": "FINAL LINEAR RESUMABLE WITHIN_A_PASS",
    "protocols.Costs": "cells checks error of_basis of_checks of_draws of_polynomial of_records of_reductions "
    "prover_cells span subgroup words work",
    "protocols.Example": "options sources",
    "protocols.Formula": "hcost vcost",
    "protocols.Memory": "basis extension fresh integers points random zeros",
    "protocols.Parameters": "vertices",
    "protocols.Picked": "AS_LAST_RESORT FREELY ON_REQUEST",
    "protocols.Problem": "directed example general inputs name output parameters summary weighted",
    "protocols.Prover": "data prove ring scheme task",
    "protocols.Receiver": "details emit play polynomial record records require sum_check",
    "protocols.Scheme": "by_columns combining completeness_error costs formula grid interactive most_present name "
    "identity meanings "
    "picked problem promises prover shape shapes source takes task unsuitable verifier "
    "adds_up linear on_request ordered resumable sums_weights takes_any_weights takes_names",
    "protocols.Sender": "converse polynomial records sum_check",
    "protocols.Takes": "ANY_WEIGHTS IDS IN_ORDER NAMES SUMMED_WEIGHTS",
    "protocols.Task": "directed least multigraph n parameters problem security signed size sizes",
    "protocols.Verifier": "memory ring scheme setup task update verify",
    "protocols.core.data.Data": "deltas frequencies ids",
    "protocols.interactive.base.InteractiveScheme": "questions sum_costs variables",
    "protocols.interactive.base.InteractiveVerifier": "add ask setup",
    "protocols.interactive.base.Sketches": "add points values",
    "protocols.parts.ColumnSum": "check costs polynomial",
    "protocols.parts.CountingScheme": "count_name own_costs required_count_costs within",
    "protocols.parts.CountingVerifier": "conclude new_pairs",
    "protocols.parts.EachOnce": "costs rest",
    "protocols.parts.EachOnceSketch": "add check rest",
    "protocols.parts.EdgeClaims": "add check costs",
    "protocols.parts.EqualMultisets": "costs",
    "protocols.parts.GraphScheme": "can_halve cells keeps_loops own_costs",
    "protocols.parts.GraphVerifier": "add_edges conclude halve setup",
    "protocols.parts.MultisetSketch": "add check remove",
    "protocols.parts.PairSketch": "add count require_count",
    "protocols.parts.Walk": "close extend vertices",
    "protocols.proving.GraphProver": "conclude edges",
    "protocols.proving.WitnessProver": "edges graph send_count send_edge_claims",
    f"{_LISTS}.VertexListScheme": "answer checks claims counts_isolated notes",
    f"{_LISTS}.prover.VertexListProver": "arcs graph n solve",
    f"{_LISTS}.prover.Witness": "notes order",
    "streams.Chunk": "deltas ids weights",
    "streams.Generated": "with_churn",
    "streams.Labels": "n names",
    "streams.Stream": "chunks close labels",
    "transcripts.Size": "deletions mass max_weight updates",
    "transcripts.Table": "bounds columns name",
}
"""For each class. The fields of results are all public, and are pinned as such."""
