"""Writing an export, which appears whole or not at all, and replaces only an earlier export."""

import secrets
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from hyperpool.errors import InputError
from hyperpool.results import folder as files
from hyperpool.results.record import ExportRecord
from hyperpool.results.service.result import ServiceResult


@contextmanager
def replacing(out: Path, usual_name: str, is_ours: Callable[[Path], bool]) -> Iterator[Path]:
    """Yield the path of a draft, which becomes the file `out` once it is whole."""
    if out.is_dir():
        raise InputError(f"{out}: is a folder. Name the file to write, as in {out / usual_name}.")
    if out.exists() and not (out.is_file() and is_ours(out)):
        raise InputError(f"{out}: exists and is not an export of Hyperpool's. Move it, or choose another name.")
    draft = out.with_name(f".hyperpool-{secrets.token_hex(4)}")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            draft.replace(out)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise files.cannot_write(out, error) from error


def write_folder(out: Path, to: str, service: ServiceResult, contents: Mapping[str, str]) -> None:
    """Write the texts by their names, with a `run.json` that lists them. Other files in the folder are left alone."""
    files.check_writable(out, tuple(contents), "export")
    files.replace(out, contents, ExportRecord(to=to, source=service.record.name))
