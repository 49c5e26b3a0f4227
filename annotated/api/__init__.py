"""The Python interface that the commands are thin wrappers of."""
