"""Sketches taken before the question is known."""
