"""What a file is, from its signature or from the evidence of its first lines. Nothing else guesses."""
