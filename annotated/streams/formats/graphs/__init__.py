"""Text formats that hold nothing but a graph."""
