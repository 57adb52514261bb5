"""What every group of settings has in common."""

import re
from types import NoneType
from typing import Annotated, Any, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationInfo, field_validator

VERBATIM: dict[str, Any] = {"verbatim": True}  # marks a field whose text is the user's own, letter case included


def listed(value: Any) -> Any:
    """Return text such as `a,b` or `a+b` as a list, which is how the command line gives one."""
    return re.findall(r"[^\s,+\[\]'\"]+", value) if isinstance(value, str) else value


def _named(value: Any) -> Any:
    """Return the names in a list, or in text such as `G,K` or `G+K`. They keep their spaces and letter case."""
    if isinstance(value, int | float):
        value = [value]
    if isinstance(value, str):
        value = [name.strip().strip("'\"") for name in re.split(r"(?<!\\)[,+]", value.strip().strip("[]"))]
        value = [] if [name.lower() for name in value] == ["none"] else [re.sub(r"\\([,+])", r"\1", n) for n in value]
    if isinstance(value, list | tuple):
        return [name for name in dict.fromkeys(str(name).strip() for name in value) if name]
    return [] if value is None else value


Names = Annotated[tuple[str, ...], BeforeValidator(_named)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _normalised(cls, value: Any, info: ValidationInfo) -> Any:
        """Return text in lower case and `none` as None, and refuse true or false for anything but a switch."""
        own = cls.model_fields.get(str(info.field_name))
        if isinstance(value, bool) and not (own and own.annotation is bool):
            raise ValueError("it is not a switch")  # pydantic would take it for 0 or 1
        if own and own.json_schema_extra == VERBATIM:
            return value
        if isinstance(value, str) and value.strip().lower() == "none" and own and NoneType in get_args(own.annotation):
            return None  # TOML has no null
        return value.strip().lower().replace("-to-", "_to_") if isinstance(value, str) else value
