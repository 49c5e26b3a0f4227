"""The parts of `verify` and `ask`: the conversation, the check of a proof, and the verdict."""
