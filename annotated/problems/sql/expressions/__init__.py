"""Typed expressions, and their values on many rows at once. No parser is needed here."""
