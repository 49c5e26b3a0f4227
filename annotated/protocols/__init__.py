"""Schemes and the parts that they share."""
