"""Schemes that sketch two sets of vertices first, and then need only vectors for the edges (section 4.4)."""
