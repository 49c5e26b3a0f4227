"""Bera and Seshadhri, "How the Degeneracy Helps for Triangle Counting in Graph Streams".

Edges may repeat. Every random choice is a hash of the edge or wedge chosen, so a second copy changes nothing.
"""
