"""Functions of the degrees."""
