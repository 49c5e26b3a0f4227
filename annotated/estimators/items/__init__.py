"""Estimators for streams of items."""
