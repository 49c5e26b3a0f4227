"""How an input's labels become ids: as they are, by a hash of their names, or through a table."""
