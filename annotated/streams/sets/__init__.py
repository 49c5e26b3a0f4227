"""Families of vertex sets."""
