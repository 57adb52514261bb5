"""Configuration files."""

import json
import tomllib
from pathlib import Path
from typing import Any

from hyperpool.loaders.errors import InputError


def read_config(path: Path) -> dict[str, Any]:
    """Return the nested settings in a JSON or TOML file."""
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    try:
        text = path.read_text(encoding="utf-8-sig")
        settings = tomllib.loads(text) if path.suffix.lower() == ".toml" else json.loads(text)
    except ValueError as error:
        raise InputError(f"{path}: not valid JSON or TOML ({error})") from error
    if not isinstance(settings, dict):
        raise InputError(f"{path}: expected sections of settings, such as fares and behaviour")
    return settings
