"""Sketches that serve several schemes, so that the question can wait. They sit above the three techniques."""
