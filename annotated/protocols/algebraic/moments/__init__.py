"""Frequency moments and inner products, of counts and of their supports."""
