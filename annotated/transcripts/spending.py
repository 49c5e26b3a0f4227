"""Spending a secret's points. The rounds reveal them, so each serves for one conversation."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np

from annotated.errors import InputError
from annotated.transcripts.files import PathLike
from annotated.transcripts.ledger import Account
from annotated.transcripts.secret import SPENT, Secret, adopt_marks, changing


def refuse_spent(secret: Secret) -> None:
    if secret.questions_left == 0:
        raise InputError(
            "this secret is spent: its points were revealed to a prover, which could now forge any answer; "
            "sketch again, with --questions for more than one"
        )


@contextmanager
def spending(source: Secret | PathLike) -> Iterator[tuple[Secret, Callable[[], None]]]:
    """Yield a secret that has a question left, and a function to call before each challenge leaves.

    The first call marks the question spent: in the user's ledger, in memory, and in the file that the secret came
    from or was saved to, which may travel to another machine. Until then that file stays locked, so that another
    verifier waits and takes the next question.
    """
    secret = source if isinstance(source, Secret) else Secret.load(source)
    if secret.questions_left is None:
        yield secret, lambda: None
        return
    with ExitStack() as lock:
        stored, path = None, secret.path if isinstance(source, Secret) else source
        if path is not None and (secret is not source or os.path.exists(path)):
            stored, put = lock.enter_context(changing(path))
            if secret is not source:
                secret = stored
            elif not adopt_marks(secret, stored):  # another sketch has taken the name
                stored = None
        question, marked = secret.catch_up(), False
        # The verifier must use the very question that is marked, whatever other threads do to the secret.
        held = replace(secret, arrays=secret.arrays | {SPENT: np.array([question])})
        refuse_spent(secret)

        def spend() -> None:
            nonlocal marked
            if marked:
                return
            Account(secret.shards).spend(question)
            secret.catch_up()
            if stored is not None:
                stored.arrays[SPENT][0] = question + 1
                put(stored)
            lock.close()
            marked = True

        yield held, spend
