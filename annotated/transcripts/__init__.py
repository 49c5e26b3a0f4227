"""Query, secret and proof files."""

from annotated.transcripts.headers import Query, Size
from annotated.transcripts.proof import Section, Table
from annotated.transcripts.readable import proof_from_json, proof_to_json
from annotated.transcripts.secret import Secret

__all__ = ["Query", "Secret", "Section", "Size", "Table", "proof_from_json", "proof_to_json"]
