"""Adding more of the stream to a secret."""

from collections.abc import Sequence
from typing import Any, Unpack

from annotated.api.keywords import UpdateOptions
from annotated.api.lasting.pieces import forgetting, with_piece
from annotated.api.lasting.shares import Parted
from annotated.api.sketching.continuing import continued_as_first
from annotated.api.sketching.files import drafted_pair
from annotated.api.sketching.questions import tell_unanswerable
from annotated.api.steps.notes import has_lost_arcs
from annotated.api.tables.job import updated_table
from annotated.api.verbs import taking
from annotated.errors import InputError
from annotated.progress import log
from annotated.protocols import find_problem
from annotated.transcripts import Secret
from annotated.transcripts.files import PathLike, shown
from annotated.transcripts.locking import locked
from annotated.transcripts.spending import refuse_spent


@taking(UpdateOptions)
def update(
    secret: Secret | PathLike,
    *sources: Any,
    delete: bool = False,
    piece: str | None = None,
    replace: bool = False,
    forget: str | Sequence[str] = (),
    **options: Unpack[UpdateOptions],
) -> Secret:
    """Add more of the stream to a secret or, with `delete`, take it away. Returns the new secret.

    A `piece` with a name counts once however often it is added, and other content needs `replace`. `forget` first
    takes pieces out by their names, or by patterns such as "2026-03-*", and needs no data.

    A path is changed in place, under a lock and all at once, and the query beside it is renewed. If this raises
    `InputError`, the file is as it was.
    """
    patterns = [forget] if isinstance(forget, str) else list(forget)
    if replace and piece is None:
        raise InputError("--replace is for a --piece")
    if not sources and (not patterns or piece is not None or delete or options):
        raise InputError("an update takes an input, or else only --forget")

    def added(whole: Secret) -> Secret:
        return (updated_table if whole.query.table else continued_as_first)(whole, sources, options, delete)

    def continued(old: Secret) -> Secret:
        if not old.has_reserve:
            refuse_spent(old)
        start = Parted.of(old)
        parted = forgetting(start, patterns)
        if sources:
            parted = with_piece(parted, added, piece, delete=delete, replacing=replace) or parted
        new = old if parted is start else parted.secret()
        problem = find_problem(new.query.problem)
        is_settled = new.query.directed and problem.directed is None and not problem.asked_later
        if is_settled and has_lost_arcs(new) and new.query.inputs[0].size.updates:
            raise InputError(
                "this sketch took its directions from a piece with arcs, and no such piece would be left; keep one, "
                "or sketch the others again with --directed or --undirected"
            )
        if sources and not new.query.table:
            tell_unanswerable(new)
        return new

    if isinstance(secret, Secret):
        return continued(secret)
    with locked(secret):
        old = Secret.load(secret)
        try:
            with drafted_pair(secret, sources, force=True) as publish:
                new = continued(old)
                publish(new)
        except InputError as error:
            raise InputError(f"{error} [{shown(secret)} is unchanged]") from None
    log.info("%s %s", shown(secret), "is unchanged" if new is old else "has been updated")
    return new
