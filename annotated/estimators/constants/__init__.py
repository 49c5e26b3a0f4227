"""The sizes that each paper's algorithms run with, in a module for each paper.

`Calibrated` is the default. `Paper` overrides it with the published constants, for `--constants paper`; where a
paper gives only an order of growth, its constant is 1. An algorithm asks `constants_for`, and never which it got.
"""
