"""Joining the secrets of shards."""

from dataclasses import replace

from annotated.api.lasting.shares import Parted
from annotated.api.sketching.files import sketch_files
from annotated.api.sketching.questions import tell_unanswerable
from annotated.api.sketching.shards import merged
from annotated.api.steps.notes import notes_of, with_notes
from annotated.errors import InputError
from annotated.streams.limits import shown
from annotated.transcripts import Secret
from annotated.transcripts.files import PathLike


def merge(*secrets: Secret | PathLike, output: PathLike | None = None, force: bool = False) -> Secret:
    """The secret of several shards together. Each but the first was sketched with `like=` one of them."""
    if len(secrets) < 2:
        raise InputError("merging takes at least two secrets")
    with sketch_files(output, (), force, lock_first=True) as save:
        first, *others = (Parted.of(own if isinstance(own, Secret) else Secret.load(own)) for own in secrets)
        whole, shares = first.whole, first.shares
        for parted in others:
            other = parted.whole
            if set(whole.shards) & set(other.shards):
                raise InputError("two of these secrets hold the same shard, which would be counted twice")
            both = replace(
                merged(whole, other), shards=whole.shards + other.shards, causes=whole.causes | other.causes
            )
            whole = with_notes(both, notes_of(whole) + notes_of(other))
            for name in shares.keys() & parted.shares.keys():
                raise InputError(f"two of these secrets have a piece named {shown(name)}")
            shares = shares | parted.shares
        save(whole := Parted(whole, shares, reserved=False).secret())
    tell_unanswerable(whole)
    return whole
