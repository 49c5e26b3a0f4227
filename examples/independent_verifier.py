"""A verifier of the sum of the squared counts, from docs/file-formats.md and the standard library alone."""

import json
import secrets

import annotated

stream = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5]
query = annotated.sketch("moment", stream, n=10, scheme="sumcheck", rows=4).query
proof = annotated.prove(query, stream)

# Sketch the stream: for each column, its extension at r. The proof does not depend on r, so we draw our own.
fields = json.loads(query.line())
(p,), t, n = fields["primes"], fields["shape"]["t"], fields["n"]
w, r = pow(7, (p - 1) // t, p), secrets.randbelow(p)
sketch = [0] * -(-n // t)
for i in stream:
    sketch[i // t] += sum(pow(r * pow(w, -i, p), j, p) for j in range(t)) * pow(t, -1, p)

# Read the proof's one section, test its polynomial at r, and take the total.
frame = b"\x06moment\x01\x00\x08" + (2 * t - 1).to_bytes(8, "little")
body = proof.split(b"\n", 1)[1]
c = [int.from_bytes(body[at : at + 8], "little") for at in range(len(frame), len(body), 8)]
well_formed = body.startswith(frame) and len(body) == len(frame) + 8 * (2 * t - 1) and max(c) < p
agrees = sum(c[j] * pow(r, j, p) for j in range(len(c))) % p == sum(value**2 for value in sketch) % p
print(t * sum(c[::t]) % p if well_formed and agrees else "rejected")
