"""Schemes that are one sum-check, for inputs whose ids are given."""
