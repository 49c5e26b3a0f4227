"""Triangle counting."""
