"""Joining the secrets of shards."""

from dataclasses import replace

from annotated.api.sketching.files import sketch_files
from annotated.api.sketching.questions import tell_unanswerable
from annotated.api.sketching.shards import merged
from annotated.errors import InputError
from annotated.transcripts import Secret
from annotated.transcripts.files import PathLike


def merge(*secrets: Secret | PathLike, output: PathLike | None = None, force: bool = False) -> Secret:
    """The secret of several shards together. Each but the first was sketched with `like=` one of them."""
    if len(secrets) < 2:
        raise InputError("merging takes at least two secrets")
    with sketch_files(output, (), force, lock_first=True) as save:
        whole, *others = (secret if isinstance(secret, Secret) else Secret.load(secret) for secret in secrets)
        for other in others:
            if set(whole.shards) & set(other.shards):
                raise InputError("two of these secrets hold the same shard, which would be counted twice")
            whole = replace(merged(whole, other), shards=whole.shards + other.shards)
        save(whole)
    tell_unanswerable(whole)
    return whole
