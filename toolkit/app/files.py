"""The files in the app's folder: which may be served or chosen, and how a new one gets a name."""

import filecmp
import os
import re
import secrets
import threading
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from hyperpool.errors import InputError

PROJECT = "project.toml"
HIDDEN = ".hyperpool"
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")  # names that Windows keeps for itself
_MOST_LISTED = 500


def safe_name(name: str) -> str:
    """Return a file's name with no folder, that is neither hidden nor a flag, and that any system can hold."""
    name = unicodedata.normalize("NFC", re.split(r"[/\\]", name)[-1])
    name = re.sub(r"[^\w .()+-]", "_", name).lstrip(". -").rstrip(". ")
    while len(name.encode()) > 150:
        name = name[:20] + name[21:]
    return f"_{name}" if _DEVICE.match(name) else name or "file"


class Files:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._naming = threading.Lock()

    def served(self, name: str) -> Path | None:
        """Return the file at a path from the folder, unless that is hidden or, by any link, outside it."""
        if re.search(r"^/|[\\:]", name) and os.name == "nt":  # merely resolving it could reach another computer
            return None
        try:
            path = (self._folder / name).resolve(strict=True)
            parts = path.relative_to(self._folder).parts
        except (OSError, ValueError, RuntimeError):
            return None
        return path if path.is_file() and not any(part.startswith(".") for part in parts) else None

    def listed(self, suffixes: Sequence[str] = ()) -> list[str]:
        """Return the files with such endings in the folder and its sub-folders, apart from those of results."""
        endings = tuple(suffix.lower() for suffix in suffixes) or ""
        found: list[str] = []
        for root, folders, names in os.walk(self._folder):
            place = Path(root).relative_to(self._folder)
            is_a_result = bool(place.parts) and not {"run.json", "study.json"}.isdisjoint(names)
            goes_deeper = not is_a_result and len(place.parts) < 2 and len(found) < _MOST_LISTED
            folders[:] = sorted(name for name in folders if goes_deeper and not name.startswith("."))
            if not is_a_result:
                shown = (name for name in sorted(names) if name.lower().endswith(endings) and name[0] != ".")
                found += [(place / name).as_posix() for name in shown if name != PROJECT]
        return found[:_MOST_LISTED]

    @contextmanager
    def draft(self) -> Iterator[Path]:
        """Yield a hidden path to write to. What `keep` has not named by the end is removed."""
        path = self._folder / HIDDEN / "drafts" / secrets.token_hex(8)
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield path
        finally:
            path.unlink(missing_ok=True)

    def keep(self, draft: Path, name: str) -> str:
        """Move a draft into the folder, and return its name. That gains a number if a different file has it."""
        if not draft.stat().st_size:
            raise InputError(f"{name} is empty. Choose another file.")
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        stem, dot, endings = safe_name(name).partition(".")
        with self._naming:
            for number in count(1):
                path = self._folder / f"{stem}{f'-{number}' * (number > 1)}{dot}{endings}"
                if path.name.lower() == PROJECT:
                    continue
                if not os.path.lexists(path):
                    draft.rename(path)
                    break
                if path.is_file() and filecmp.cmp(draft, path, shallow=False):
                    break
        return path.name

    def add(self, name: str, content: bytes) -> str:
        """Save a new file, whole or not at all and over no other, and return the name that it got."""
        with self.draft() as draft:
            draft.write_bytes(content)
            return self.keep(draft, name)
