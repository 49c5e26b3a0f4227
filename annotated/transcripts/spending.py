"""Spending a secret's points. The rounds reveal them, so each serves for one conversation."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from annotated.errors import InputError
from annotated.transcripts.files import PathLike
from annotated.transcripts.secret import SPENT, Secret, catch_up, changing

_marking = threading.Lock()


def refuse_spent(secret: Secret) -> None:
    if secret.questions_left == 0:
        raise InputError(
            "this secret is spent: its points were revealed to a prover, which could now forge any answer; "
            "sketch again, with --questions for more than one"
        )


@contextmanager
def spending(source: Secret | PathLike) -> Iterator[tuple[Secret, Callable[[], None]]]:
    """Yield a secret that has a question left, and a function to call before each challenge leaves.

    The first call marks the question spent, in memory and in the file that the secret came from or was saved
    to. Until then the file stays locked, so that another verifier waits and takes the next question.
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
            elif not catch_up(secret, stored):  # another sketch has taken the name
                stored = None
        refuse_spent(secret)
        question, marked = int(secret.arrays[SPENT][0]), False

        def spend() -> None:
            nonlocal marked
            if marked:
                return
            with _marking:
                if secret.arrays[SPENT][0] != question:
                    raise InputError("another verifier has just spent this question of the secret")
                secret.arrays[SPENT][0] = question + 1
            if stored is not None:
                stored.arrays[SPENT][0] = question + 1
                put(stored)
            lock.close()
            marked = True

        yield secret, spend
