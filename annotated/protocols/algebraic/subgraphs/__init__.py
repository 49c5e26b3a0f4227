"""Counting the copies of a small pattern."""
