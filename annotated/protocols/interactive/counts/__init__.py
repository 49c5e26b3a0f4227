"""Every question about the counts of items, from one value of their multilinear extension."""
