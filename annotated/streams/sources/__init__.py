"""The bytes of an input: files, pipes, compression, archives and text."""
