"""Sub-protocols that schemes share. Their provers are in `annotated.protocols.proving`."""
