"""An option as a user meets it, derived from the one field that defines it."""

import types
import typing
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from annotated.docstrings import field_docs


@dataclass(frozen=True)
class Option:
    name: str
    annotation: Any
    """The type of its value in Python."""
    help: str = ""
    metavar: str = "VALUE"
    """What stands for its value in `--help`."""
    default: Any = None

    @property
    def kinds(self) -> tuple[Any, ...]:
        """The alternatives of its type, without None."""
        union = typing.get_origin(self.annotation) in (typing.Union, types.UnionType)
        kinds = typing.get_args(self.annotation) if union else [self.annotation]
        return tuple(kind for kind in kinds if kind is not types.NoneType)

    @property
    def is_switch(self) -> bool:
        return self.kinds == (bool,)

    @property
    def text(self) -> str:
        default = f"{self.default:g}" if isinstance(self.default, float) else self.default
        return self.help if self.is_switch or default is None else f"{self.help} [default: {default}]".strip()


def options_of(model: type[BaseModel], names: Iterable[str] | None = None) -> dict[str, Option]:
    """A field's description or docstring is its help, and its title stands for its value."""
    fields = model.model_fields
    wanted = {name: fields[name] for name in (fields if names is None else names)}
    docs: dict[str, str] = {}
    if not all(field.description for field in wanted.values()):
        for cls in reversed(model.__mro__[: model.__mro__.index(BaseModel)]):
            docs |= field_docs(cls)
    return {
        name: Option(
            name,
            field.annotation,
            field.description or docs.get(name, ""),
            field.title or name.upper(),
            None if field.is_required() or field.default_factory else field.default,
        )
        for name, field in wanted.items()
    }
