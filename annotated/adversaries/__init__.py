"""Cheating provers, and the conformance suite that sets them on a verifier."""

from annotated.adversaries.cheats import Cheat, cheats_for, lie
from annotated.adversaries.target import Message, Target

__all__ = ["Cheat", "Message", "Target", "cheats_for", "lie"]
