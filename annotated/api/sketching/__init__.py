"""The client's pass over its inputs, from a plan to a secret."""
