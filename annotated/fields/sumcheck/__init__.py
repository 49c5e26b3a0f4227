"""The sum-check in many rounds, and the protocols made of it, with their provers."""
