"""Maximum matching in general graphs."""
