"""Tables and paragraphs, laid out for a terminal or for a notebook. Whatever they hold stays text in both."""

import html
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from annotated.errors import printable
from annotated.units import as_text

_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {sign: f"{{{sign}}}" for sign in "[*"}  # after a row's end, these would be its arguments
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": "$<$", ">": "$>$", "|": "$|$"}
)


class TextTable(NamedTuple):
    """A table."""

    rows: Sequence[Sequence[object]]
    header: bool = True
    indent: int = 0


Block: TypeAlias = TextTable | list[str]
"""A table, or the lines of a paragraph, of which the empty ones are dropped."""


def answer_text(answer: object) -> str:
    if isinstance(answer, bool):
        return "yes" if answer else "no"
    return "none" if answer is None else as_text(answer)


def aligned(rows: Iterable[Sequence[object]]) -> str:
    """Rows as a plain table. Every cell is made printable."""
    cells = [[printable(as_text(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def plain(blocks: Iterable[Block]) -> str:
    """An indented table belongs to what precedes it, and other blocks stand apart."""
    text = ""
    for block in blocks:
        indent = block.indent if isinstance(block, TextTable) else 0
        lines = (
            aligned(block.rows).splitlines()
            if isinstance(block, TextTable)
            else map(printable, filter(None, block))
        )
        if part := "\n".join(" " * indent + line for line in lines):
            text += ("\n" if indent else "\n\n") * bool(text) + part
    return text


def as_html(blocks: Iterable[Block]) -> str:
    def table(block: TextTable) -> str:
        tags = ["th" if block.header else "td", *["td"] * len(block.rows)]
        rows = (
            "".join(f'<{tag} style="text-align:left">{_escaped(cell)}</{tag}>' for cell in row)
            for tag, row in zip(tags, block.rows, strict=False)
        )
        return (
            f'<table style="margin-left:{block.indent}ch">'
            + "".join(f"<tr>{row}</tr>" for row in rows)
            + "</table>"
        )

    parts = (
        table(block)
        if isinstance(block, TextTable)
        else f"<p>{'<br>'.join(map(_escaped, filter(None, block)))}</p>"
        for block in blocks
    )
    # Without these classes, a notebook would typeset whatever stands between two dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def as_latex(rows: Sequence[Sequence[object]]) -> str:
    def cell(value: object) -> str:
        text = printable(as_text(value))
        return "".join(
            f"$^{{{part[1:].strip('()')}}}$" if index % 2 else part.translate(_LATEX)
            for index, part in enumerate(re.split(r"(\^-?[\d.]+|\^[A-Za-z]|\^\([A-Za-z\d+-]+\))", text))
        )

    header, *body = (" & ".join(map(cell, row)) + r" \\" for row in rows)
    is_number = [
        all(re.match(r"[-\d]", as_text(value)) for value in column[1:]) for column in zip(*rows, strict=True)
    ]
    opening = f"\\begin{{tabular}}{{{''.join('lr'[own] for own in is_number)}}}"
    return "\n".join([opening, r"\toprule", header, r"\midrule", *body, r"\bottomrule", r"\end{tabular}", ""])


class Shown:
    """A report that `print` and a notebook show as tables."""

    def _blocks(self) -> list[Block]:
        raise NotImplementedError

    def __str__(self) -> str:
        return plain(self._blocks())

    def _repr_html_(self) -> str:
        return as_html(self._blocks())


def _escaped(value: object) -> str:
    return html.escape(printable(as_text(value)))
