"""The key of a value, as a row of a table is made of them."""
