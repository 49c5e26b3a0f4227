"""The user's record of spent points, which every copy of a secret on this machine consults.

A spent question is an empty file, named after the secret's random name and the question's number. Creating it
either succeeds or finds it there, so no two verifiers get the same question. A secret that never left this
process is accounted for in memory. A question that was taken as a reserve, and so was never revealed, is a folder.
"""

import hashlib
import os
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from annotated.errors import InputError
from annotated.transcripts.files import shown, sync_folder

FOLDER_VARIABLE = "ANNOTATED_STATE_DIR"

_lock = threading.Lock()
_saved: set[str] = set()
_spent_unsaved: dict[str, int] = {}


def _folder() -> Path:
    """The same from every working folder, or a copy of a secret could be asked again from another."""
    from platformdirs import user_state_path

    remedy = f"set {FOLDER_VARIABLE} to an absolute path, without ~"
    try:
        folder = Path(
            os.environ.get(FOLDER_VARIABLE) or user_state_path("annotated", appauthor=False), "spent"
        )
    except RuntimeError:
        raise InputError(f"there is no home folder for the record of spent points; {remedy}") from None
    # /proc/self/cwd and /dev/fd only look absolute.
    if not folder.is_absolute() or any(
        os.path.realpath(part).startswith("/proc/") for part in folder.parents
    ):
        raise InputError(
            f"the record of spent points would be in {shown(folder)}, which depends on the working folder; {remedy}"
        )
    return folder


class Account:
    """The questions of one sketch, and of all its copies and updates. `shards` owes nothing to its points."""

    def __init__(self, shards: Sequence[str]) -> None:
        self._name = hashlib.sha256(ascii(list(shards)).encode()).hexdigest()[:32]

    def note_saved(self) -> None:
        """From now on there may be copies outside this process."""
        with _lock:
            if spent := _spent_unsaved.get(self._name):
                self._record(spent - 1)
                del _spent_unsaved[self._name]
            _saved.add(self._name)

    def first_unspent(self, question: int) -> int:
        """The first question from this one on that has not been spent."""
        with _lock:
            if self._name not in _saved:
                return max(question, _spent_unsaved.get(self._name, 0))
        # Without a record nothing can be spent, which is no reason to lose a sketch that has just been made.
        with suppress(InputError):
            folder = _folder()
            while os.path.lexists(folder / f"{self._name}.{question}"):
                question += 1
        return question

    def first_withheld(self, question: int) -> int | None:
        """The first from this one on that was taken as a reserve."""
        spent = range(question, self.first_unspent(question)) if self._name in _saved else ()
        return next((number for number in spent if (_folder() / f"{self._name}.{number}").is_dir()), None)

    def require_record(self) -> None:
        if self._name in _saved:
            _folder()

    def spend(self, question: int, *, withheld: bool = False) -> bool:
        """Take this question if it is still free, and say whether it was. The earlier ones count as spent too."""
        with _lock:
            if self._name in _saved:
                return self._record(question, withheld)
            if free := _spent_unsaved.get(self._name, 0) <= question:
                _spent_unsaved[self._name] = question + 1
            return free

    def _record(self, question: int, withheld: bool = False) -> bool:
        """Whether the question was still free."""
        folder, free = _folder(), False
        try:
            folder.mkdir(0o700, parents=True, exist_ok=True)
            for number in range(question + 1):
                mark = folder / f"{self._name}.{number}"
                try:
                    if withheld and number == question:
                        mark.mkdir(0o700)
                    else:
                        mark.touch(0o600, exist_ok=False)
                    free = True
                except FileExistsError:
                    free = False
        except OSError as error:
            raise InputError(
                f"cannot record in {shown(folder)} that a question is spent: {error.strerror}; "
                f"set {FOLDER_VARIABLE} to a lasting folder that can be written"
            ) from None
        sync_folder(folder)
        return free
