"""The command `parameters`."""

import json
from pathlib import Path
from textwrap import fill
from typing import Annotated

import typer

from hyperpool.errors import InputError


def parameters(
    word: Annotated[str, typer.Argument(metavar="[WORD]", help="Only those whose key or meaning has it.")] = "",
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write them as TOML, for --config.")] = None,
) -> None:
    """List the parameters with their defaults and meanings, or write a configuration to start from."""
    from hyperpool.cli.tables import plain_console
    from hyperpool.parameters import Parameters, as_typed, described

    found = [row for row in described(Parameters()) if word.lower() in f"{row[0]} {row[2]}".lower()]
    if not found:
        raise InputError(f"no parameter has '{word}' in its key or its meaning; `hyperpool parameters` lists them all")
    if out is None:
        console = plain_console()
        for key, value, meaning in found:
            console.print(f"{key} = {as_typed(value)}", style="bold", soft_wrap=True)
            console.print(fill(meaning, console.width, initial_indent="    ", subsequent_indent="    "), soft_wrap=True)
        return
    if out.exists() or out.suffix.lower() == ".json":
        raise InputError(f"{out}: {'exists' if out.exists() else 'the file will be TOML'}. Choose another name.")
    entries = (
        f"{fill(meaning, 100, initial_indent='# ', subsequent_indent='# ')}\n"
        + (f"# {key} =\n" if value is None else f"{key} = {json.dumps(value)}\n")
        for key, value, meaning in found
    )
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_text("\n".join(entries), encoding="utf-8")
    typer.echo(f"Wrote {len(found)} parameters to {out}. Edit it, and pass --config {out}.")
