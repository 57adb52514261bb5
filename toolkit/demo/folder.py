"""The demo's town as a folder of files, with nothing pooled or stored."""

from pathlib import Path

from hyperpool.demo.files import town_files
from hyperpool.demo.town import generate


def write_town(folder: Path, seed: int = 0) -> Path:
    """Write the town and its project into a folder that does not exist yet, and return the project's path."""
    contents = town_files(generate(seed)[0], seed)
    folder.mkdir()
    for name, content in contents.items():
        whole = content if isinstance(content, str | bytes) else content.to_csv(index=False, lineterminator="\n")
        (folder / name).write_bytes(whole.encode() if isinstance(whole, str) else whole)
    return folder / "project.toml"
