"""Section 2.1 of Ghosh's thesis, after Chakrabarti, Ghosh, McGregor and Vorotnikova, "Vertex Ordering Problems in
Directed Graph Streams"."""
