"""Cheating provers, and the conformance suite that sets them on a verifier."""

from annotated.adversaries.cheats import Cheat, cheats_for, lie
from annotated.adversaries.checking import check_scheme
from annotated.adversaries.conformance import NotConforming
from annotated.adversaries.target import Message, Target

__all__ = ["Cheat", "Message", "NotConforming", "Target", "cheats_for", "check_scheme", "lie"]
