"""A zip archive that holds one file."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO

from annotated.errors import InputError
from annotated.streams.limits import listed
from annotated.streams.sources.compression import Compression

ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")

_UNPACK = "unpack it, or pipe one in through unzip -p ARCHIVE FILE"
_WORKBOOK_PARTS = {"[Content_Types].xml", "META-INF/manifest.xml"}


def zip_member(name: str, file: IO[bytes]) -> tuple[str, Compression]:
    """The name of the archive's one file, and the way to get at its bytes."""
    try:
        with zipfile.ZipFile(file) as archive:
            members = [member for member in archive.infolist() if _is_data(member.filename)]
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OverflowError):
        raise InputError(f"{name}: the zip archive is cut off or damaged") from None
    names = [member.filename for member in members]
    if _WORKBOOK_PARTS.intersection(names):
        raise InputError(f"{name} is a workbook or an office document; export the data as CSV")
    if names and all(member.endswith(".npy") for member in names):
        raise InputError(
            f"{name} is an .npz file; save one array with numpy.save, or a sparse matrix with scipy.io.mmwrite"
        )
    if not names:
        raise InputError(f"{name} is a zip archive with no file in it")
    if len(names) > 1:
        raise InputError(f"{name} is a zip archive of {len(names):,} files{listed(names)}; {_UNPACK}")
    if members[0].flag_bits & 1:
        raise InputError(f"{name} is an encrypted zip archive; unpack it")
    # zipfile undoes the other methods without a bound on memory.
    if members[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{name} is a zip archive packed by another method than deflate; unpack it")
    return names[0], Compression("zip", ZIP_SIGNATURES[0], partial(_opened, members[0]), 1 << 20)


def _is_data(path: str) -> bool:
    """Not a folder, nor what a desktop leaves in one."""
    *folders, last = path.replace("\\", "/").split("/")
    litter = "__MACOSX" in folders or last.startswith("._") or last in (".DS_Store", "Thumbs.db")
    return bool(last) and not litter


@contextmanager
def _opened(member: zipfile.ZipInfo, file: IO[bytes]) -> Iterator[IO[bytes]]:
    with zipfile.ZipFile(file) as archive:
        try:
            content = archive.open(member)
        except (NotImplementedError, ValueError, OverflowError) as error:
            raise OSError(str(error)) from None
        with content:
            yield content
