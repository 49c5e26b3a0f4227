"""Frequency moments and inner products."""
