"""Commands whose flags are derived from the definitions of their options, when the command is chosen.

That waits until then so that `annotated --help` imports nothing heavy, and so that a file given to `--load` can
bring flags of its own.
"""

import inspect
import re
import typing
from collections.abc import Callable, Sequence
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from annotated.cli.application import CONTEXT, app
from annotated.cli.loading import files_to_load, load
from annotated.cli.terminal import noting_compilation
from annotated.errors import InputError

if TYPE_CHECKING:
    from annotated.api.option_groups import Groups
    from annotated.problems.options import Option

Function = Callable[..., None]

_LOAD = Annotated[
    list[str] | None,
    typer.Option(metavar="FILE.py", help="Run this Python file first, for its problems, schemes and cheats."),
]


def command(
    groups: Callable[[], "Groups"] = dict, *, name: str | None = None, example: str, loads: bool = True
) -> Callable[[Function], Function]:
    """Add a command. Its `**options` are the flags of `groups` that the user set, as Python keywords."""

    def add(function: Function) -> Function:
        def whole() -> Any:
            return _whole(function, name or function.__name__, groups(), example, loads)

        class Deferred(TyperCommand):
            params = property(lambda self: whole().params, lambda self, value: None)

            def make_context(self, info_name: str | None, args: list[str], *rest: Any, **extra: Any) -> Any:
                load(files_to_load(args) if loads else [])
                return whole().make_context(info_name, args, *rest, **extra)

        app.command(name or function.__name__, cls=Deferred, help=inspect.getdoc(function))(lambda: None)
        return function

    return add


def of_verb(verb: str) -> Callable[[], "Groups"]:
    def groups() -> "Groups":
        from annotated.api.option_groups import groups_of

        return groups_of(verb)

    return groups


def _whole(function: Function, name: str, groups: "Groups", example: str, loads: bool) -> Any:
    own = {p.name: p for p in inspect.signature(function).parameters.values() if p.kind is not p.VAR_KEYWORD}
    # Prefixed, since a problem's option may share its name with an argument of the function.
    derived = {
        f"option_{option.name}": (title, option)
        for title, group in groups.items()
        for option in group.values()
        if option.name not in own
    }
    flags = {key: _flag(option) for key, (_, option) in derived.items()} | ({"load": _LOAD} if loads else {})

    @wraps(function)
    def called(**values: Any) -> None:
        given = {
            option.name: _value(option, values[key])
            for key, (_, option) in derived.items()
            if values[key] is not None
        }
        with noting_compilation():
            function(**{key: values[key] for key in own}, **given)

    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [
        *own.values(),
        *(inspect.Parameter(key, keyword, default=None, annotation=flag) for key, flag in flags.items()),
    ]
    called.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    called.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}

    class Grouped(TyperCommand):
        def format_options(self, ctx: Any, formatter: Any) -> None:
            sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
            for parameter in self.get_params(ctx):
                if not (record := parameter.get_help_record(ctx)):
                    continue
                if parameter.param_type_name == "argument":  # without its type
                    sections["Arguments"].append((parameter.metavar or record[0], record[1]))
                else:
                    title = derived[parameter.name][0] if parameter.name in derived else "Options"
                    sections.setdefault(title, []).append(record)
            with formatter.section("Example"):
                formatter.write(f"  annotated {name} {example}\n")
            for title, records in sections.items():
                if records:
                    with formatter.section(title):
                        formatter.write_dl(records)

    single = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    single.command(name, cls=Grouped, context_settings=CONTEXT)(called)
    return typer.main.get_command(single)


def _flag(option: "Option") -> Any:
    """A value stays text, for the option's own definition to convert and check."""
    name = option.name.replace("_", "-")
    valued = typer.Option(f"--{name}", metavar=option.metavar, help=option.text)
    if {str, tuple[str, ...]} <= set(option.kinds):  # one or several, so it may be repeated
        return Annotated[list[str] | None, valued]
    if not option.is_switch:
        return Annotated[str | None, valued]
    opposite = "undirected" if name == "directed" else f"no-{name}"
    names = f"--{name}/--{opposite}" if option.default or option.annotation is not bool else f"--{name}"
    return Annotated[bool | None, typer.Option(names, help=option.text, show_default=False)]


def _value(option: "Option", given: str | bool | list[str]) -> object:
    if not isinstance(given, str):
        return given
    if option.kinds == (int,) and (power := re.fullmatch(r"2(?:\^|\*\*)([0-9]{1,2})", given)):
        return 1 << int(power[1])
    if option.kinds in ((int,), (float,)):
        try:
            return option.kinds[0](given)
        except ValueError:
            noun = "an integer" if option.kinds == (int,) else "a number"
            raise InputError(f"--{option.name.replace('_', '-')} needs {noun}, not {given[:40]!r}") from None
    listed = all(typing.get_origin(kind) in (tuple, list, set, frozenset, Sequence) for kind in option.kinds)
    return tuple(given.split(",")) if listed else given
