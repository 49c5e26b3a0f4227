"""Functions of the items' counts (section 4.2)."""
