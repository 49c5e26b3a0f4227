"""What the labels, deltas and weights of a stream mean as values."""
