"""Lets `help()` show the docstrings of fields, which Python itself drops."""

from functools import cache
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)


@cache
def field_docs(cls: type) -> dict[str, str]:
    """The string that follows each annotated attribute in the source of a class, if that can be found."""
    import ast
    import inspect
    import itertools
    import textwrap

    try:
        (definition,) = ast.parse(textwrap.dedent(inspect.getsource(cls))).body
    except (OSError, TypeError, SyntaxError):
        return {}
    return {
        ast.unparse(field.target): " ".join(str(after.value.value).split())
        for field, after in itertools.pairwise(getattr(definition, "body", ()))
        if isinstance(field, ast.AnnAssign)
        and isinstance(after, ast.Expr)
        and isinstance(after.value, ast.Constant)
    }


def listing(title: str, docs: dict[str, str]) -> str:
    return f"\n\n{title}:\n" + "\n".join(f"    {name}: {text}" for name, text in docs.items())


class _WithFields:
    """A docstring that reads the source only when it is asked for."""

    def __init__(self, text: str) -> None:
        self._text = text

    def __get__(self, instance: Any, owner: type) -> str:
        import inspect

        docs = {
            name: text
            for cls in reversed(owner.__mro__)
            if _lists_fields(cls)
            for name, text in field_docs(cls).items()
        }
        docs |= {
            name: field.description
            for name, field in getattr(owner, "model_fields", {}).items()
            if field.description
        }
        return inspect.cleandoc(self._text) + (listing("Attributes", docs) if docs else "")


def _lists_fields(cls: type) -> bool:
    return isinstance(vars(cls).get("__doc__"), _WithFields)


def with_field_docs(cls: Class) -> Class:
    """A class decorator that lists the fields, with their docstrings, at the end of its own."""
    cls.__doc__ = _WithFields(cls.__doc__ or "")  # type: ignore[assignment]
    return cls
