"""What a cell means: its type, its spellings, and the key of its value."""
