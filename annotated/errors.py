"""The two ways in which a run ends without an answer."""


class InputError(ValueError):
    """Bad input or wrong usage. The message names the cause and, where there is one, the remedy."""


class Rejected(Exception):
    """A verifier refused a proof. Neither `check` nor `detail` depends on the secret."""

    def __init__(self, check: str, detail: str) -> None:
        super().__init__(f"{check}: {detail}")
        self.check = check
        self.detail = detail


def printable(text: str) -> str:
    """Escape control characters, so that a user's text cannot drive a terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
