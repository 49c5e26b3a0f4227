"""Graph formats that are loaded whole."""
