"""Where a machine may have a Java. Nothing here runs one."""

import os
import re
import sys
from collections.abc import Iterator
from glob import glob
from pathlib import Path

PROGRAM = "java.exe" if sys.platform == "win32" else "java"
# A Java's home within a folder: itself, a macOS bundle, a conda environment, and one on Windows.
_HOMES = ("", "Contents/Home", "lib/jvm", "Library/lib/jvm")
_MACOS_STUB = Path("/usr/bin/java")  # it is there with no Java too, and may then open a dialog
_SYSTEM_FOLDERS = {
    "darwin": (
        "/Library/Java/JavaVirtualMachines/*",
        "$HOME/Library/Java/JavaVirtualMachines/*",
        "/opt/homebrew/opt/openjdk*",
        "/usr/local/opt/openjdk*",
    ),
    "win32": ("%ProgramFiles%/*/jdk*", "%ProgramFiles%/*/jre*", "%ProgramFiles%/Zulu/*"),
}.get(sys.platform, ("/usr/lib/jvm/*", "/usr/lib64/jvm/*", "/usr/java/*"))


def programs() -> Iterator[Path]:
    """Each `java` once, the one that the user most likely means first."""
    seen = {_MACOS_STUB} if sys.platform == "darwin" else set()
    for path in _places():
        # A relative path would run whatever the folder of the moment holds.
        if path and path.is_absolute() and is_file(path) and (real := path.resolve()) not in seen:
            seen.add(real)
            yield path


def program_in(folder: str) -> Path | None:
    paths = (Path(folder, home, "bin", PROGRAM) for home in _HOMES)
    return next(filter(is_file, paths), None)


def is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 (Path's own raises in a folder that the user may not enter)


def stated_version(program: Path) -> str | None:
    """The version in the `release` file of a Java's home. A script that passes on to a Java has none."""
    try:
        release = (program.resolve().parent.parent / "release").read_text(encoding="utf-8", errors="replace")
    except OSError:
        return None
    found = re.search(r'^JAVA_VERSION="(\d[^"]*)"', release, re.MULTILINE)
    return found[1] if found else None


def major(version: str | None) -> int:
    """17 for "17.0.15", 8 for "1.8.0_452", and 0 if it is unknown."""
    found = re.match(r"(?:1\.)?(\d+)", version or "")
    return int(found[1]) if found else 0


def _places() -> Iterator[Path | None]:
    yield program_in(os.environ.get("JAVA_HOME", ""))
    yield from (Path(folder, PROGRAM) for folder in os.get_exec_path())
    yield program_in(os.environ.get("CONDA_PREFIX", ""))
    yield program_in(sys.prefix)  # a notebook's kernel runs in its environment without activating it
    folders = (folder for pattern in _SYSTEM_FOLDERS for folder in sorted(glob(os.path.expandvars(pattern))))  # noqa: PTH207
    found = filter(None, map(program_in, folders))
    yield from sorted(found, key=lambda program: -major(stated_version(program)))
