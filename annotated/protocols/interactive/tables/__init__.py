"""SQL on a whole table, from one value of the multilinear extension of its rows."""
