"""Graph schemes whose proof is a list of the vertices, in an order that the prover chooses, with notes on each."""
