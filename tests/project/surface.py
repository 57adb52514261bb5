"""What a release offers to programs. `python -m tests.project.surface` adds today's offer to `released.txt`.

Each line is one promise, so a later release may add lines but must still produce every earlier one.
"""

import dataclasses
import inspect
from enum import EnumType
from pathlib import Path
from typing import get_args

import typer

import hyperpool
from hyperpool.cli.main import app
from hyperpool.parameters import flatten
from hyperpool.store.library import shipped

RELEASED = Path(__file__).with_name("released.txt")


def _arguments(name, function):
    yield f"{name}()"
    for position, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.kind in (argument.POSITIONAL_ONLY, argument.POSITIONAL_OR_KEYWORD):
            yield f"{name}: {argument.name} at {position}"
        default = "" if argument.default is argument.empty else f" = {argument.default!r}"
        yield f"{name}: {argument.name}{default}"
    yield f"{name} needs: {' '.join(required(function))}".rstrip()


def required(function):
    named = (p for p in inspect.signature(function).parameters.values() if "VAR" not in p.kind.name)
    return [p.name for p in named if p.default is p.empty]


def _class(name, kind):
    yield f"class {name}"
    yield from (f"{name} is a {base.__name__}" for base in kind.__mro__[1:] if issubclass(base, BaseException))
    if dataclasses.is_dataclass(kind):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(kind))
    ours = [base for base in reversed(kind.__mro__) if base is kind or base.__name__ in ("Pooling", "ServiceTables")]
    for member, value in {name: value for base in ours for name, value in vars(base).items()}.items():
        if member == "__init__" or not member.startswith(("_", "model_")):
            if inspect.isfunction(value) or isinstance(value, classmethod):
                yield from _arguments(f"{name}.{member}", getattr(kind, member))
            else:
                yield f"{name}.{member}"


def _choices(hint):
    return list(hint) if isinstance(hint, EnumType) else [word for part in get_args(hint) for word in _choices(part)]


def _command(name, command):
    yield name
    hints = getattr(command.callback, "__annotations__", {})
    positional = [option for option in command.params if option.param_type_name == "argument"]
    for position, argument in enumerate(positional):
        yield f"{name}: {argument.name} at {position}"
    for option in command.params:
        default = getattr(option.default, "value", option.default)
        takes = "a switch" if getattr(option, "is_flag", False) else "values" if option.multiple else "a value"
        for flag in option.opts if option not in positional else ():
            yield f"{name} {flag}: {takes}" + ("" if option.required else f", by default {default}")
            yield from (f"{name} {flag} {choice}" for choice in _choices(hints.get(option.name)))
    yield f"{name} needs: {' '.join(option.name for option in command.params if option.required)}".rstrip()
    for word, inner in getattr(command, "commands", {}).items():
        yield from _command(f"{name} {word}", inner)


def surface():
    offered = {name: getattr(hyperpool, name) for name in hyperpool.__all__ if name != "figures"}
    offered |= {f"figures.{name}": getattr(hyperpool.figures, name) for name in hyperpool.figures.__all__}
    lines = {*_command("hyperpool", typer.main.get_command(app))}
    for name, value in offered.items():
        lines.update(_class(name, value) if inspect.isclass(value) else _arguments(name, value))
    lines.update(f"parameter {key}" for key, _ in flatten(hyperpool.Parameters().model_dump()))
    for shelf in ("library", "rules"):
        for name, query in shipped(shelf).items():
            lines.update([f"{shelf} {name}", *(f"{shelf} {name}: ${key}" for key in query.declared)])
    return lines


def released():
    return set(RELEASED.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    RELEASED.write_text("".join(f"{line}\n" for line in sorted(released() | surface())), encoding="utf-8")
