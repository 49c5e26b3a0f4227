"""Intersection and inclusion of two sets of items."""
