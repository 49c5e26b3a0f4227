"""What the site adds to the plain pages: the README, the examples, each command's help and the Python reference."""

import inspect
import re
import runpy
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import typer
from mkdocs.structure.files import File
from typer.testing import CliRunner

from annotated.cli.commands import app

ROOT = Path(__file__).parents[2]
PUBLIC = runpy.run_path(str(ROOT / "tests" / "manual" / "members.py"))


def on_files(files, config):
    readme = (ROOT / "README.md").read_text("utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "overview.md", content=readme))
    for path in sorted((ROOT / "examples").glob("*.py")):
        page = f"# {path.name}\n\n```python\n{path.read_text('utf-8')}```\n"
        files.append(File.generated(config, f"examples/{path.stem}.md", content=page))
    return files


def on_page_markdown(markdown, page, **_):
    markdown = markdown.replace("../README.md", "overview.md")
    markdown = re.sub(r"\]\(((?:\.\./)*)\.\./(examples/\w+)\.py\)", r"](\1\2.md)", markdown)
    # A bar in a table's code must be escaped in a plain file, and here the backslash would show.
    markdown = re.sub(r"`[^`\n]*`", lambda code: code[0].replace("\\|", "|"), markdown)
    added = {"catalog.md": help_of_commands, "python.md": python_reference}.get(page.file.src_uri)
    return markdown + "".join(added()) if added else markdown


def help_of_commands():
    yield "\n## Every option\n"
    for name in typer.main.get_command(app).commands:
        shown = CliRunner().invoke(app, [name, "--help"], prog_name="annotated", catch_exceptions=False)
        yield f"\n### annotated {name}\n\n```text\n{shown.output}```\n"


def public_names():
    """For each public module, its names that no earlier module has."""
    names = {module: import_module(f"annotated{module}").__all__ for module in PUBLIC["MODULES"]}
    for module, listed in PUBLIC["NAMES"].items():
        names[f".{module}"] = [*names.get(f".{module}", ()), *listed.split()]
    for owner in PUBLIC["MEMBERS"]:
        module, _, name = f".{owner}".rpartition(".")
        names[module] = [*names.get(module, ()), name]
    seen = set()
    for module in sorted(names):
        for name in names[module]:
            value = resolve_name(f"annotated{module}:{name}")
            if id(value) not in seen and not inspect.ismodule(value):
                seen.add(id(value))
                yield f"annotated{module}", name, value


def python_reference():
    members = {
        resolve_name(f"annotated.{owner}"): names.split() for owner, names in PUBLIC["MEMBERS"].items()
    }
    last = None
    for module, name, value in public_names():
        if module != last:
            yield f"\n## {module}\n"
        last = module
        # The place of definition, since a package may import its names lazily.
        home = value.__module__ if getattr(value, "__name__", None) == name else module
        shown = members.get(value, fields_of(value)) if inspect.isclass(value) else []
        yield f"\n::: {home}.{name}\n    options:\n      members: {shown or 'false'}\n"


def fields_of(cls):
    """A class with no list of public members is a record, or is only passed around."""
    fields = getattr(cls, "__dataclass_fields__", None) or getattr(cls, "_fields", ())
    return [name for name in fields if not name.startswith("_")]
