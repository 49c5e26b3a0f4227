"""Annotated data streams."""
