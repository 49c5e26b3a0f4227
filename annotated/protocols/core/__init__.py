"""The framework: what a scheme, a verifier and a prover are, what they cost, and how one is chosen."""
