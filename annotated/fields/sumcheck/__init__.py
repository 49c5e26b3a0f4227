"""One engine for every interactive scheme.

A protocol is a dialogue of `steps`, each a draw of challenges or a sum-check in `rounds`. It leaves `weighted_sums` of
the input, and its last step settles them at the secret point. The other modules are the provers of those steps.
"""
