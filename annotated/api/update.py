"""Adding more of the stream to a secret."""

import logging
from typing import Any, Unpack

from annotated.api.keywords import UpdateOptions
from annotated.api.sketching.continuing import continued_as_first
from annotated.api.sketching.files import drafted_pair
from annotated.api.tables.job import updated_table
from annotated.api.verbs import taking
from annotated.errors import InputError
from annotated.transcripts import Secret
from annotated.transcripts.files import PathLike, shown
from annotated.transcripts.locking import locked


@taking(UpdateOptions)
def update(
    secret: Secret | PathLike, *sources: Any, delete: bool = False, **options: Unpack[UpdateOptions]
) -> Secret:
    """Add more of the stream to a secret or, with `delete`, take it away. Returns the new secret.

    A path is changed in place, under a lock and all at once, and the query beside it is renewed. If this raises
    `InputError`, the file is as it was.
    """

    def continued(old: Secret) -> Secret:
        return (updated_table if old.query.table else continued_as_first)(old, sources, options, delete)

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
    logging.getLogger("annotated").info("%s has been updated", shown(secret))
    return new
