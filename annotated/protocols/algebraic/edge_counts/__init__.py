"""Counting the edges inside sets of vertices and between them."""
