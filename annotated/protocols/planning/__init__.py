"""From what is known and what is wished to a plan. Nothing here reads an input."""
