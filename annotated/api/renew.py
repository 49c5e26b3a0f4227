"""Fresh points for a secret whose data only the server has."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np

from annotated.api.inspect import describe_secret
from annotated.api.lasting.frames import Unpacker, require
from annotated.api.lasting.renewing import error_of_renewing, has_cancelled, renewed
from annotated.api.lasting.shares import Parted
from annotated.api.options import MAX_QUESTIONS
from annotated.api.sketching.files import drafted_pair
from annotated.api.sketching.passes import checked_labels
from annotated.api.steps.inputs import total_of
from annotated.api.steps.queries import plan_of
from annotated.api.verifying.live import LiveProver, ample_seconds
from annotated.api.verifying.result import Result
from annotated.errors import InputError, Rejected
from annotated.streams.limits import counted, shown
from annotated.transcripts import Secret
from annotated.transcripts.channel import Channel, LocalChannel
from annotated.transcripts.command import CommandChannel
from annotated.transcripts.files import PathLike
from annotated.transcripts.headers import RenewalHeader
from annotated.transcripts.locking import locked
from annotated.transcripts.proof import NoProof
from annotated.transcripts.secret import SPENT
from annotated.transcripts.spending import give_up_question, require_renewable, retire


def renew(
    secret: Secret | PathLike,
    *,
    prover: LiveProver,
    questions: int | None = None,
    merge_pieces: bool = False,
    timeout: float | None = None,
) -> Result:
    """Have the server send the data back once, and give the secret fresh points if that is the data it sketched.

    A live secret gets `questions` new ones, by default as many as it had. A path, or a `Secret` object alone, is
    changed in place. The result is that of `verify`, and its answer the number of records. With `merge_pieces`,
    named pieces that the server cannot tell apart lose their names.

    **What is checked.** A linear sketch is a polynomial in the secret points, whose coefficients are the net counts.
    Each piece that comes is sketched from nothing at the *reserve*, and must give that piece's share; what has no
    name must give the rest. Where the polynomials are equal, so are the sketches at any fresh points. Where they
    differ, they agree at the reserve with a chance of at most degree / p for each point. They cannot differ by a
    multiple of the primes, since no piece may have more mass or mentions than it had, and the primes' product is
    more than twice that. So no record can be changed, added, dropped or moved to another piece.

    **Hashed labels** come as text, no longer than the longest that was sketched, and the reserve has hash keys of its
    own. A record whose count differs still differs after hashing, unless one of its labels collides with one of the
    others on either side, and that chance is part of the error. How often each label is mentioned is checked like
    the counts. After deletions the server may lack the records that cancel. Then the fresh sketch of the mentions is
    replaced by noise, so a question that depends on them has no proof, as it had none from that server before.

    **The reserve is never revealed.** The client sends the public query and nothing else. A secret that is not live
    reveals no point, so its points are its reserve. A live one stores its reserve apart from its questions, where no
    verifier looks, in a format that no earlier release opens. One that has none first takes a question in the record
    of spent points, exclusively, as an asker would: so no copy has revealed that question, and none ever will.

    **The fresh points** are drawn from the operating system after that, and nothing that is sent depends on them. They
    include the next reserve. The verdict tells the server only whether its data passed, which for other data is no
    but for the stated chance. So each attempt adds that chance to the error of all later answers, and it is written
    down before any data is read.

    **A kill** before that changes nothing. After a question was given up, the record shows that it was never asked, so
    the next attempt takes the same one. Until the new secret replaces the old, all at once and only if no update
    came between, the file is the old secret. Last, the old questions are marked spent for all copies. If that is cut
    short they are still sound to ask, as they owe nothing to the reserve or to the fresh points.
    """
    if timeout is not None and not timeout > 0:
        raise InputError("--timeout must be more than 0 seconds")
    with _current(secret) as (start, _):
        plan, live = plan_of(start.query), SPENT in start.arrays
        checked_labels(start, plan)
        error = error_of_renewing(start)
        if questions is not None and not (
            live and type(questions) is int and 1 <= questions <= MAX_QUESTIONS
        ):
            raise InputError(f"--questions is for an interactive secret, and from 1 to {MAX_QUESTIONS:,}")
        require_renewable(start)
    last = start = replace(start)
    rejection, details = None, dict[str, object]()
    with ExitStack() as stack:
        channel: Channel = (
            LocalChannel(prover)
            if callable(prover)
            else stack.enter_context(CommandChannel(prover, timeout or ample_seconds(start, plan)))
        )
        heard = Unpacker(channel, start.query)
        try:
            channel.send(RenewalHeader(query=start.query, mentions=not has_cancelled(start)).line())
            channel.hang_up()
            apart = _pieces_apart(heard, start, merge_pieces)
            with _current(secret, start) as (stored, store):
                if live and not stored.has_reserve:
                    stored = Parted.of(stored).reserving(give_up_question(stored)).secret()
                store(last := replace(stored, earlier_error=stored.earlier_error + error))
            new = renewed(last, questions, heard, apart)
            require(not channel.read(1), "too-long", "the data goes on after its end")
            with _current(secret, last) as (stored, store):
                store(last := replace(new, earlier_error=stored.earlier_error))
                retire(start)
            details = {"merged_pieces": len(start.query.inputs[0].named) - len(apart)} if merge_pieces else {}
        except Rejected as fault:
            rejection = fault
    return _result(last, heard, rejection, getattr(channel, "remarks", ""), details)


@contextmanager
def _current(
    source: Secret | PathLike, start: Secret | None = None
) -> Iterator[tuple[Secret, Callable[[Secret], None]]]:
    """The secret as it is now, which must be for the stream of `start`, and a function that replaces it."""
    with ExitStack() as stack:
        store: Callable[[Secret], None]
        if isinstance(source, Secret):
            secret, store = source, lambda new: vars(source).update(vars(new))
        else:
            stack.enter_context(locked(source))
            secret, store = Secret.load(source), stack.enter_context(drafted_pair(source, (), force=True))
        if start and not _is_same(start, secret):
            raise NoProof("updated", "the secret was changed meanwhile, so renew it again")
        yield secret, store


def _is_same(start: Secret, now: Secret) -> bool:
    """The query's checksums are public, so they alone would not do."""
    before, after = ({**own.arrays, **(own.kept if start.has_reserve else {})} for own in (start, now))
    same = all(np.array_equal(array, after.get(name, ())) for name, array in before.items() if name != SPENT)
    return same and (start.query, start.shards) == (now.query, now.shards)


def _pieces_apart(heard: Unpacker, secret: Secret, merge: bool) -> tuple[str, ...]:
    named, apart = secret.query.inputs[0].named, heard.frame().apart
    require(
        apart is not None and len(named.keys() & apart) == len(apart),
        "header",
        "this is not the data that was asked for",
    )
    if not merge and (mixed := [name for name in named if name not in (apart or ())]):
        raise InputError(
            f"the server cannot tell {counted(len(mixed), 'piece')} from the others, such as {shown(mixed[0])}; keep "
            "each in files of its own, or pass --merge-pieces, after which they can no longer be forgotten"
        )
    return apart or ()


def _result(
    secret: Secret, heard: Unpacker, fault: Rejected | None, remarks: str, details: dict[str, object]
) -> Result:
    facts, query = describe_secret(secret), secret.query
    same = "vcost_bytes soundness_error points label_bytes buffer_bytes seeded compressed_bytes"
    if secret.questions_left is not None:
        details = details | {"questions_left": secret.questions_left}
    return Result(
        accepted=fault is None,
        answer=None if fault else sum(described.size.updates for described in query.inputs),
        problem="renewal",
        scheme=query.scheme,
        hcost_bytes=heard.size,
        reason=None if fault is None else f"{fault}{remarks}",
        check=None if fault is None else fault.check,
        failure=None if fault is None else "no-proof" if isinstance(fault, NoProof) else "false-proof",
        n=query.n,
        estimated_labels=facts["estimated_labels"],
        shape=dict(query.shape),
        primes=query.primes,
        input_bytes=total_of(described.size_bytes for described in query.inputs),
        details=details,
        bill_bytes=heard.size + max(facts["secret_bytes"], facts["vcost_bytes"] + facts["label_bytes"]),
        **{name: facts[name] for name in same.split()},
    )
