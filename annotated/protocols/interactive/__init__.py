"""Sum-checks in many rounds: logarithmic proofs and logarithmic memory."""
