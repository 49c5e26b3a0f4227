"""The provers of the shared parts. No verifier imports this package."""
