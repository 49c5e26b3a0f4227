"""What makes a verb's keywords known to editors, type checkers and `help()`."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from annotated.docstrings import listing

Verb = TypeVar("Verb", bound=Callable[..., Any])


def taking(keywords: type) -> Callable[[Verb], Verb]:
    """List the keywords in a verb's docstring, and let `parameters=` stand for those that it holds.

    A keyword that is None stands for its default, and does not reach the verb.
    """

    def decorate(verb: Verb) -> Verb:
        @wraps(verb)
        def called(*arguments: Any, **options: Any) -> Any:
            given = dict(**(options.pop("parameters", None) or {}), **options)
            return verb(*arguments, **{name: value for name, value in given.items() if value is not None})

        hints = keywords.__annotations__.items()
        docs = {name: hint.__metadata__[0] for name, hint in hints}
        called.__doc__ = inspect.cleandoc(verb.__doc__ or "") + listing("Options", docs)
        return cast(Verb, called)

    return decorate
