"""Replay schemes: the prover sends the stream's net content back, and a fingerprint shows that it is the stream.

After Cormode, Mitzenmacher and Thaler, "Streaming Graph Computations with a Helpful Advisor".
"""
