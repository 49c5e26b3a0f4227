"""The user's own Python files, given to `--load`."""

import itertools
import os
import sys
import traceback
from collections.abc import Sequence
from importlib.util import module_from_spec, spec_from_file_location

from annotated.errors import InputError

defined: list[object] = []
"""All that the files of this command define."""


def files_to_load(arguments: Sequence[str]) -> list[str]:
    """Found before the arguments are parsed, since the files may add flags."""
    words = list(itertools.takewhile(lambda word: word != "--", arguments))
    return [
        word.removeprefix("--load=")
        for before, word in itertools.pairwise(["", *words])
        if before == "--load" or word.startswith("--load=")
    ]


def load(paths: Sequence[str]) -> None:
    defined.clear()
    for path in dict.fromkeys(paths):
        spec = spec_from_file_location(f"annotated_loaded_{os.path.basename(path).removesuffix('.py')}", path)
        if spec is None or spec.loader is None or not os.path.isfile(path):
            raise InputError(f"{path}: --load needs an existing .py file")
        module = sys.modules[spec.name] = module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except Exception as error:
            lines = [
                at.lineno for at in traceback.extract_tb(error.__traceback__) if at.filename == spec.origin
            ]
            where = f"{path}, line {lines[-1]}" if lines else path
            raise InputError(f"{where}: {type(error).__name__}: {error}") from None
        defined.extend(vars(module).values())
