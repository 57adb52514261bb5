"""Inputs inside a zip, at any depth."""

import lzma
import math
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from hyperpool.loaders.errors import InputError
from hyperpool.loaders.files.formats import format_of
from hyperpool.loaders.files.text import PACKED

_TEXT = tuple(suffix + packed for packed in ("", *PACKED) for suffix in (".csv", ".tsv", ".txt"))
TABLES = (*_TEXT, ".parquet", ".geoparquet", ".xlsx", ".xls", ".ods")
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype", "xl/workbook.xml"}
_DEEPEST = 3  # zips within zips


def is_table(path: Path) -> bool:
    """Say whether a file's name is that of a table, and not of a readme or a licence."""
    name = path.name.lower()
    return path.is_file() and name.endswith(TABLES) and not name.startswith(("readme", "licen"))


@contextmanager
def unzipped(
    path: Path,
    fits: Callable[[Path], bool],
    what: str,
    hints: tuple[str, ...] = (),
    *,
    limit: float = math.inf,
    hollow: tuple[str, ...] = (),
) -> Iterator[Path]:
    """Yield `path` or, if it is a zip, a temporary copy of the one file or folder in it that `fits`.

    If several fit, the only one whose name has one of the `hints` is taken. A path may also lead on into a zip.
    A zip is refused if it unpacks to more than `limit` bytes, with the zips within it. Files whose names are in
    `hollow` are left empty, which spares a caller the time for large ones that it will not read.
    """
    archive = next((step for step in (path, *path.parents) if step.is_file()), None)
    if archive is None or not _is_archive(archive, what):
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="hyperpool-") as folder:
        root = Path(folder) / archive.name
        _extract(archive, root, _DEEPEST, limit, hollow)
        named = root / path.relative_to(archive)
        if not named.exists():
            raise InputError(f"{path}: no such file in {archive.name}")
        inside = [named] if named.is_file() or fits(named) else sorted(filter(fits, named.rglob("*")))
        hinted = [one for one in inside if any(hint in one.name.lower() for hint in hints)]
        if not inside:
            held = sorted({format_of(one) or one.suffix or "a file" for one in named.rglob("*") if one.is_file()})
            raise InputError(f"{path}: holds no {what}" + (f" (it has: {', '.join(held[:8])})" if held else ""))
        if len(inside) > 1 and len(hinted) != 1:
            names = ", ".join(str(archive / one.relative_to(root)) for one in inside[:8])
            raise InputError(f"{path}: holds more than one {what}. Name one: {names}")
        yield (hinted or inside)[0]


def _is_archive(path: Path, what: str) -> bool:
    """Say whether the file is a zip other than a workbook."""
    try:
        with zipfile.ZipFile(path) as archive:
            return not _WORKBOOK_PARTS & set(archive.namelist())
    except (OSError, RuntimeError, ValueError, zipfile.BadZipFile) as error:
        if path.suffix.lower() == ".zip":
            raise InputError(f"{path}: cannot be read as a zip that holds a {what} ({error})") from error
        return False


def _extract(path: Path, folder: Path, depth: int, limit: float, hollow: tuple[str, ...], total: int = 0) -> int:
    """Unzip a file into `folder`, and return the `total` of unpacked bytes with its own added.

    A zip within it becomes a folder of the same name, down to `depth` levels.
    """
    folder.mkdir()
    try:
        with zipfile.ZipFile(path) as archive:
            members = [one for one in archive.infolist() if not _is_litter(one.filename)]
            size = sum(member.file_size for member in members)  # zipfile never unpacks more than is declared
            total += size
            if total > limit:
                raise InputError(
                    f"{path.name.removesuffix('~')}: unpacks to {total / 1e9:,.1f} GB, and the limit is "
                    f"{limit / 1e9:g} GB. Cut it down to your region, or unzip it yourself and pass the folder."
                )
            if size > shutil.disk_usage(folder).free:
                raise InputError(f"{path.name}: is too large to unzip into {tempfile.gettempdir()}. Set TMPDIR.")
            for member in members:
                if member.filename.rpartition("/")[2].lower() in hollow:
                    member.file_size = member.CRC = 0
            archive.extractall(folder, members)
    except InputError:
        raise
    except (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{path.name}: cannot be unzipped ({error})") from error
    for inner in [one for one in folder.rglob("*") if one.suffix.lower() == ".zip" and one.is_file() and depth]:
        packed = inner.rename(inner.with_name(f"{inner.name}~"))
        total = _extract(packed, inner, depth - 1, limit, hollow, total)
        packed.unlink()
    return total


def _is_litter(name: str) -> bool:
    """Say whether a member is one of the hidden files that macOS adds to a zip."""
    return any(part == "__MACOSX" or part.startswith("._") for part in name.split("/"))
