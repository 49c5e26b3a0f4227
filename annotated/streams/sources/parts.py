"""The files of a folder that holds one table in Parquet parts, as Spark, Dask and Hive write it."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from urllib.parse import unquote

from annotated.errors import InputError, printable
from annotated.streams.limits import shown

_NULL = "__HIVE_DEFAULT_PARTITION__"
# Beside these, the parts that lie in the folder need not be the table's rows.
_BOOKKEEPING = {
    "_delta_log": "is a Delta Lake table, whose log says which parts count; export it as plain Parquet",
    ".hoodie": "is a Hudi table, whose log says which parts count; export it as plain Parquet",
    "_temporary": "holds '_temporary', so the job that writes it has not finished",
}


@dataclass(frozen=True)
class Part:
    path: str
    keys: dict[str, str]
    """The values that folders named key=value give to all its rows; empty for a null."""


def parts_of(folder: str, *, any_format: bool = False) -> list[Part]:
    """In an order that depends on the names alone, with part 10 after part 9."""
    try:
        parts = list(_walk(folder, {}, set()))
        for part in () if any_format else parts:
            _check_parquet(part.path)
        return parts
    except OSError as error:
        raise InputError(f"cannot read {printable(str(error.filename))}: {error.strerror}") from None


def keys_of(path: str) -> dict[str, str]:
    """The partition keys of a file or folder that is named by itself: those of the folders right above it."""
    folders = Path(os.path.abspath(path)).parts[: None if os.path.isdir(path) else -1]
    partitions = list(takewhile(lambda name: "=" in name, reversed(folders)))
    return dict(map(_key, reversed(partitions)))


def _key(folder: str) -> tuple[str, str]:
    key, _, value = folder.partition("=")
    return unquote(key), "" if value == _NULL else unquote(value)


def _walk(folder: str, keys: dict[str, str], seen: set[str]) -> Iterator[Part]:
    if (real := os.path.realpath(folder)) in seen:
        raise InputError(f"{printable(folder)} is a link to a folder that was read already")
    seen.add(real)
    for name in sorted(os.listdir(folder), key=_natural):
        path = os.path.join(folder, name)
        if name in _BOOKKEEPING:
            raise InputError(f"{printable(folder)} {_BOOKKEEPING[name]}")
        if name.startswith(".") or (name.startswith("_") and "=" not in name) or name.endswith("_$folder$"):
            continue
        if os.path.isdir(path):
            yield from _walk(path, keys | dict([_key(name)] if "=" in name else []), seen)
        elif not name.endswith(".crc"):
            yield Part(path, keys)


def _natural(name: str) -> tuple[str, str]:
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name), name


def _check_parquet(path: str) -> None:
    if os.path.isfile(path):
        with open(path, "rb") as file:
            if file.read(4) == b"PAR1":
                return
    folder, name = os.path.split(path)
    raise InputError(
        f"{printable(folder)} is a directory, and {shown(name)} in it is not Parquet; "
        "only a folder of Parquet parts is read as one input, so name the files themselves"
    )
