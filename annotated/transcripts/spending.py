"""Spending a secret's points. The rounds reveal them, so each serves for one conversation.

A secret's file is locked twice for a question, and never while the prover is awaited: to load it, and to mark it.
"""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace

import numpy as np

from annotated.errors import InputError
from annotated.progress import log
from annotated.transcripts.files import PathLike, writing
from annotated.transcripts.ledger import Account
from annotated.transcripts.locking import locked, require_plain
from annotated.transcripts.secret import SPENT, Secret, adopt_marks


class Taken(InputError):
    """Another verifier spent the question first. Nothing has been revealed here."""


def refuse_spent(secret: Secret) -> None:
    if secret.questions_left == 0:
        remedy = (
            "`annotated renew` gives it new ones"
            if secret.has_reserve
            else "sketch again, with --questions for more than one"
        )
        raise InputError(
            f"this secret is spent: its points were revealed to a prover, which could now forge any answer; {remedy}"
        )


def _given_up(secret: Secret) -> int | None:
    """A question that a renewal took and then failed to store. Updates skip only what the secret counts as spent."""
    return Account(secret.shards).first_withheld(int(secret.arrays[SPENT][0]))


def require_renewable(secret: Secret) -> None:
    if SPENT in secret.arrays:
        Account(secret.shards).require_record()
        if not secret.has_reserve and _given_up(secret) is None:
            refuse_spent(replace(secret, arrays=secret.arrays | {SPENT: secret.arrays[SPENT].copy()}))


def give_up_question(secret: Secret) -> int:
    """The number of a question that no copy has revealed, and none will. That is on disk before this returns."""
    number = _given_up(secret)
    while number is None:
        first = secret.catch_up()
        refuse_spent(secret)  # afterwards, so that `first` is one of its questions
        if Account(secret.shards).spend(first, withheld=True):
            number = first
    secret.catch_up()
    return number


def retire(secret: Secret) -> None:
    """Spend all its questions, in every copy. Its successor has been written, so this is no place to fail."""
    try:
        if SPENT in secret.arrays:
            Account(secret.shards).spend(secret.query.shape["questions"] - 1)
    except InputError as error:
        log.warning("warning: older copies can still be asked: %s", error)


@contextmanager
def consulted(source: Secret | PathLike) -> Iterator[Secret]:
    """Yield a secret that can be asked, once any update has ended. What is added to its `earlier_error` is stored."""
    path = None if isinstance(source, Secret) else source
    with ExitStack() as lock:
        if path is not None and path != "-" and os.path.isfile(path):
            lock.enter_context(locked(path))
        secret = source if isinstance(source, Secret) else Secret.load(source)
        if SPENT in secret.arrays:
            Account(secret.shards).require_record()
            refuse_spent(secret)
        error = secret.earlier_error
        yield secret
        if path is not None and (SPENT in secret.arrays or secret.earlier_error != error):
            require_plain(path)
        if path is not None and secret.earlier_error != error:
            with writing(path, mode=0o600) as file:
                secret.write(file)


def was_updated(secret: Secret) -> bool:
    """Whether its file now stands for another stream."""
    with suppress(InputError):
        return secret.path is not None and Secret.load(secret.path).query != secret.query
    return False


class Turn:
    """A secret's first unspent question, which others may take until `spend` returns."""

    def __init__(self, secret: Secret) -> None:
        # A renewal changes a `Secret` in place. The mark must go to the sketch whose point is revealed.
        self._secret = secret = replace(secret)
        self._marked = False
        self._number = secret.catch_up() if SPENT in secret.arrays else None
        refuse_spent(secret)

    def of(self, asked: Secret) -> Secret:
        """The verifier must use the very question that is marked, whatever other threads do to the secret."""
        if self._number is None:
            return asked
        if asked.shards != self._secret.shards:
            raise InputError("the secret was renewed meanwhile, so ask again")
        return replace(asked, arrays=asked.arrays | {SPENT: np.array([self._number])})

    def spend(self, challenge: object) -> None:
        """Call this before each challenge leaves. The first call marks the question spent, or raises `Taken`.

        The ledger decides between copies, and the file's own mark between users of one file, with which it may
        travel. The file is read afresh, so that an update since the query is kept. The marks are on disk before
        this returns, so a kill can waste a question, but cannot leave a revealed one unmarked.
        """
        secret, number = self._secret, self._number
        if self._marked or number is None:
            return
        with ExitStack() as stack:
            stored, file = secret, None
            if secret.path is not None and os.path.exists(secret.path):
                stack.enter_context(locked(secret.path))
                if adopt_marks(secret, found := Secret.load(secret.path)):  # or another sketch has its name
                    # Opened first, so that a file that cannot be marked costs no question.
                    stored, file = found, stack.enter_context(writing(secret.path, mode=0o600))
            if stored.catch_up() > number or not Account(secret.shards).spend(number):
                raise Taken("another verifier has just spent the last question of this secret")
            secret.catch_up()
            if file:
                stored.arrays[SPENT][0] = number + 1
                stored.write(file)
        self._marked = True
