"""Topological order and acyclicity."""
