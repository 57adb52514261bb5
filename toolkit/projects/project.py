"""A project as a value that programs read, change and save."""

import codecs
import datetime
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from types import MappingProxyType
from typing import Any, Self

from filelock import FileLock

from hyperpool.errors import HyperpoolError, InputError
from hyperpool.loaders.files.text import open_text
from hyperpool.loaders.trips.trip_file import Trips
from hyperpool.parameters import as_parameters, with_notes
from hyperpool.projects.document import FORMAT, Document, Key, leaves, normalised, put
from hyperpool.projects.keys import names_a_file, path_of
from hyperpool.projects.reading import Overrides, ProjectReader
from hyperpool.requests import AppraisalRequest

_SUFFIX = ".toml"


class Project:
    """A town and the designs to choose among, as in a project file. Get one from `open` or `new`.

    `project["parameters.fleet.van.per_hour"]` reads, sets or deletes a key, and `in` tests for one. A tuple such as
    `("designs", "St. Mary's", "area")` takes a name with dots in it. Tables come back read-only and lists as tuples.
    Setting None removes a key. A path that is set as text counts from the file's folder, as it does in the file. A
    `Path` counts from the working folder, and is written as a path from the file's.
    """

    _document: Document
    _saved: bytes | None  # the file as it was last read or written, and None for a project that has none yet
    __iter__ = None

    @classmethod
    def open(cls, path: str | PathLike[str]) -> Self:
        """Read a project file. Only broken TOML and a newer format are refused here, so that the rest can be mended."""
        path = Path(path)
        saved = path.read_bytes() if path.is_file() else None  # before the text, so that `save` misses no edit
        with open_text(path) as file:
            text = file.read().replace("\r\n", "\n").replace("\r", "\n")
        try:
            return cls._of(Document(path.absolute(), text), saved)
        except InputError:
            if "\xa0" not in text:
                raise
        # Text that is pasted from a web page has no-break spaces, which TOML allows only between quotes.
        return cls._of(Document(path.absolute(), text.replace("\xa0", " ")), saved)

    @classmethod
    def new(cls, path: str | PathLike[str], settings: Mapping[str, Any] | None = None) -> Self:
        """Return a project with these `settings`, whose keys are nested or dotted. `save` will write it to `path`."""
        project = cls._of(Document(_as_target(path), f"format = {FORMAT}\n"), None)
        for key, value in (settings or {}).items():
            project[key] = value
        return project

    @classmethod
    def _of(cls, document: Document, saved: bytes | None) -> Self:
        project = cls()
        project._use(document)
        project._saved = saved
        return project

    @property
    def path(self) -> Path:
        """The absolute path of the file, from whose folder the project's paths count."""
        return self._document.path

    def __repr__(self) -> str:
        return f"<Project {self.path}>"

    def __getitem__(self, key: str | tuple[str, ...]) -> Any:
        return _read_only(self._document.value(_as_key(key)))

    def __contains__(self, key: str | tuple[str, ...]) -> bool:
        try:
            self[key]
        except KeyError:
            return False
        return True

    def __setitem__(self, key: str | tuple[str, ...], value: Any) -> None:
        parts = _as_key(key)
        if value is None:
            self._use(self._document.without(parts))
        else:
            self._use(self._document.with_value(parts, _as_toml(value, parts, self.path.parent)))

    def __delitem__(self, key: str | tuple[str, ...]) -> None:
        if key not in self:
            raise KeyError(key)
        self[key] = None

    def faults(self) -> dict[tuple[str, ...], str]:
        """Return a sentence on each key that is unknown, wrong or missing, under that key as a tuple.

        The files that the project names must exist. Apart from `config` they are not read, so this is quick, and an
        appraisal may still refuse what is in them.
        """
        return {normalised(key): words for key, words in ProjectReader(self._document, Overrides()).faults.items()}

    def save(self, path: str | PathLike[str] | None = None, *, overwrite: bool = False) -> Path:
        """Write the file, whole or not at all and with its comments and order, and return its path.

        With a `path`, the project moves there, and its paths are rewritten to lead to the same files. A
        `HyperpoolError` is raised if another file is there, or if the project's own has changed since it was read or
        saved, unless `overwrite` is true. A project with faults can be saved.
        """
        target = self.path if path is None else _as_target(path)
        document = _moved(self._document, target)
        known = self._saved if target.resolve() == self.path.resolve() else None
        content = _encoded(document.text, like=self._saved or b"")
        try:
            _replace(target.resolve(), content, known, overwrite)
        except OSError as error:
            raise HyperpoolError(f"cannot save {target} ({error.strerror or error})") from error
        self._document = document
        self._saved = content
        return target

    def _use(self, document: Document) -> None:
        _ = document.content  # which refuses a text that this version cannot read
        self._document = document


@contextmanager
def requested(city: Any, trips: Trips | None, overrides: Overrides) -> Iterator[AppraisalRequest]:
    """Yield the request for an appraisal of a project, of the one at a path, or of a city and its trips.

    A refusal in the block gains the lines of the project that it is about.
    """
    if isinstance(city, Project) or (isinstance(city, str | PathLike) and _has_the_suffix(city)):
        if trips is not None:
            raise InputError("a project names its own trips, so give none beside it")
        reader = ProjectReader((city if isinstance(city, Project) else Project.open(city))._document, overrides)
        request = reader.request()
        with reader.locating():
            yield request
        return
    if trips is None and "residents" not in overrides.of_request:
        raise InputError(f"give a city with its trips or with --residents, or else a project's {_SUFFIX} file")
    parameters = as_parameters(overrides.parameters)
    if overrides.notes:
        parameters = with_notes(parameters, overrides.notes)
    trips = trips or Trips("", **overrides.reading)
    own = overrides.of_request
    yield AppraisalRequest(city=city, trips=trips, parameters=parameters, transit=overrides.transit, **own)


def _has_the_suffix(path: str | PathLike[str]) -> bool:
    return Path(path).suffix.lower() == _SUFFIX


def _as_target(path: str | PathLike[str]) -> Path:
    if not _has_the_suffix(path):
        raise InputError(f"{path}: the name of a project's file ends in {_SUFFIX}")
    return Path(path).absolute()


def _as_key(key: object) -> Key:
    parts = tuple(key.split(".")) if isinstance(key, str) else key
    if not (isinstance(parts, tuple) and parts and all(isinstance(part, str) for part in parts)):
        raise InputError(f"a project's key is text such as 'reading.scale', or a tuple of its parts, and not {key!r}")
    return normalised(parts)


def _read_only(value: Any) -> Any:
    """Return a value that cannot be changed in place, since such a change would not reach the project."""
    if isinstance(value, dict):
        return MappingProxyType({name: _read_only(item) for name, item in value.items()})
    return tuple(map(_read_only, value)) if isinstance(value, list) else value


def _as_toml(value: Any, key: Key, folder: Path) -> Any:
    """Return a value in the types that TOML has. The keys of a table may be dotted, unless they name designs."""
    match value:
        case bool() | datetime.date() | datetime.time():
            return value
        case str():
            return str(value)
        case Integral():
            return int(value)
        case Real():
            return float(value)
        case PathLike():
            return _path_from(folder, Path(value), key)
        case Mapping():
            table: dict[str, Any] = {}
            for name, item in value.items():
                parts = _as_key((name,) if key == ("designs",) else name)
                if item is not None:
                    for own, leaf in leaves({"": _as_toml(item, key + parts, folder)}):
                        put(table, parts + own[1:], leaf)
            return table
        case Iterable() if not isinstance(value, bytes) and getattr(value, "ndim", 1) == 1:
            return [_as_toml(item, key, folder) for item in value]
        case _ if getattr(value, "ndim", None) == 0:
            return _as_toml(value.item(), key, folder)
    raise InputError(
        f"{'.'.join(key)}: a project holds text, numbers, dates, paths, lists and dictionaries, and not a "
        f"{type(value).__name__}"
    )


def _path_from(folder: Path, path: Path, key: Key) -> str:
    """Return the text that leads from a project's folder to a path."""
    whole = path.resolve() if path.name in ("", "..") else path.parent.resolve() / path.name
    try:
        text = Path(os.path.relpath(whole, folder.resolve())).as_posix()
    except ValueError:  # it is on another drive
        return whole.as_posix()
    return text if "/" in text or names_a_file(key, text, folder) else f"./{text}"


def _moved(document: Document, target: Path) -> Document:
    """Return the document at another path, with each relative path in it leading to the same file as before."""
    old = document.path.parent
    moved = Document(target, document.text)
    if old.resolve() == target.parent.resolve():
        return moved

    def rebased(key: Key, item: Any) -> Any:
        if not names_a_file(key, item, old) or path_of(item, Path()).is_absolute():
            return item
        path = path_of(item, old)
        is_shipped = key == ("rules",) and path.name == item and not path.exists()
        return item if is_shipped or item[1:2] == ":" else _path_from(target.parent, path, key)

    for key, value in leaves(document.content):
        new = [rebased(key, item) for item in value] if isinstance(value, list) else rebased(key, value)
        if new is not value and new != value:
            moved = moved.with_value(normalised(key), new)
    return moved


def _encoded(text: str, like: bytes) -> bytes:
    """Return the text as UTF-8, with the line endings and any byte order mark of the file that it came from."""
    has_returns = b"\r\n" in like.replace(b"\0", b"")
    mark = codecs.BOM_UTF8 if like.startswith(codecs.BOM_UTF8) else b""
    return mark + (text.replace("\n", "\r\n") if has_returns else text).encode()


def _replace(path: Path, content: bytes, known: bytes | None, overwrite: bool) -> None:
    """Put the content in place of the file, in one step, if that is missing or still holds what is `known`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.draft")
    lock = path.with_name(f".{path.name}.lock")
    with FileLock(lock):
        try:
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                if not overwrite and path.read_bytes() not in (known, content):
                    cause = "exists already" if known is None else "was changed since it was read. Open it again"
                    raise HyperpoolError(f"{path} {cause}, or save under another name or with overwrite=True.")
                if not os.access(path, os.W_OK):
                    raise HyperpoolError(f"cannot save {path}, which is read-only")
                shutil.copymode(path, draft)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
            with suppress(OSError):  # Windows keeps an open file, and there filelock removes it itself
                lock.unlink()
