"""Rewrite catalog.md from the registries: `python docs/make_catalog.py`."""

import re
from itertools import groupby
from pathlib import Path

import typer

from annotated.cli.commands import app
from annotated.estimators.catalog import PROBLEMS
from annotated.protocols import Picked, schemes
from annotated.transcripts.files import writing

PAGE = Path(__file__).with_name("catalog.md")
TEXT = """\
# Every command, problem and estimator

`python docs/make_catalog.py` writes this page from the program's registries. `annotated COMMAND --help` lists
a command's options, and [Commands and results](commands.md) says what they have in common.

## Commands

| command | what it does |
|---|---|
{}
## Problems

A scheme marked * runs only if `--scheme` names it, or its problem has no other.
The [table of schemes](scheme-table.md) has their costs.

| problem | inputs | options | answer | schemes |
|---|---|---|---|---|
{}
## Theorems

The schemes of [the thesis](papers.md), by their numbers there.

| result | command |
|---|---|
{}
## Estimators

[Estimators](estimators.md) has their guarantees.

| problem | algorithms |
|---|---|
{}"""


def rows(cells):
    return "".join("| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |\n" for row in cells)


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"`{name}`", " ".join(command.help.split("\n\n")[0].split())


def built_in():
    return [scheme for scheme in schemes() if scheme.__module__.startswith("annotated.")]


def problems():
    for name, group in groupby(built_in(), lambda scheme: scheme.problem.name):
        own = list(group)
        names = (f"`{scheme.name}`" + "\\*" * (scheme.picked is Picked.ON_REQUEST) for scheme in own)
        problem = own[0].problem
        flags = (f"`--{option.replace('_', '-')}`" for option in sorted(problem.parameters.option_names()))
        yield f"`{name}`", ", ".join(problem.inputs), ", ".join(flags), problem.summary, ", ".join(names)


def theorems():
    def number(scheme):
        first = re.search(r"\d+(\.\d+)+", scheme.source)
        return [int(part) for part in first[0].split(".")] if first else []

    for scheme in sorted(filter(number, built_in()), key=number):
        yield scheme.source, f"`run {scheme.problem.name} --scheme {scheme.name}`"


def estimators():
    for problem in PROBLEMS:
        yield f"`{problem.name}`", ", ".join(f"`{algorithm.name}`" for algorithm in problem.algorithms)


def page():
    return TEXT.format(rows(commands()), rows(problems()), rows(theorems()), rows(estimators()))


if __name__ == "__main__":
    with writing(PAGE) as file:
        file.write(page().encode())
