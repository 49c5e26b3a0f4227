"""Rewrite scheme-table.md from the registry: `python docs/make_scheme_table.py`."""

import math
from pathlib import Path

from annotated.experiments import sweep
from annotated.protocols import schemes
from annotated.transcripts.files import writing

INTRODUCTION = """\
# Every scheme, stated and measured

This page compares the costs that each scheme's theorem states with those of real runs. For example, `triangles` by
`trace` is stated as [t^3, s^2]. With t = s = √n that is a proof of n^1.5 words and a verifier of n, and its row shows
how near the runs come.

- **Stated costs** are [hcost, vcost]: the proof's length and the verifier's memory, in words of 8 bytes. There are n
  ids in [t rows and s columns](schemes/sums.md#extensions), and m edges or updates. D is the greatest distance from the
  source, and W the largest weight. Where a power is a parameter, the runs have a pattern of k = 3 vertices, or paths of
  K = 3 edges.
- **t**, **hcost** and **vcost** are measured exponents of n, so 0.50 means growth like √n. In brackets is what the
  stated costs give, or `?` where they are not plain algebra. A measured exponent can be lower because a lower-order
  term still matters at these sizes, or the input is easier than the worst case. It can be higher because the brackets
  treat D and logarithms as constants, and leave out the list of repeated edges.
- **Error** is the soundness bound at the largest n, in the default field and at the default `--security 40`.
  The [threat model](threat-model.md#the-bound) derives it.

`python docs/make_scheme_table.py` writes this page. Each row is from `annotated tradeoff PROBLEM --scheme SCHEME
--sweep --seed 0 --max-seconds 4`, with `--density 0` for a graph,
which makes a [least-squares fit](experiments.md#exponents) to runs on generated
inputs. No figure here depends on the machine.

| problem | scheme | theorem | stated costs | n | t | hcost | vcost | error |
|---|---|---|---|---|---|---|---|---|
"""


def exponent(fitted, stated):
    return f"{fitted:.2f} ({'?' if stated is None else f'{stated:.2f}'})"


def row(scheme):
    density = 0 if "edges" in scheme.problem.inputs else None
    report = sweep(scheme.problem.name, scheme=scheme.name, seed=0, max_seconds=4, density=density)
    (fit,) = report.exponents
    error = next(point.soundness_error for point in report.points if point.n == fit.sizes[-1])
    cells = (
        f"`{scheme.problem.name}`",
        f"`{scheme.name}`",
        scheme.source,
        f"`{scheme.formula}`",
        f"{fit.sizes[0]:,} to {fit.sizes[-1]:,}" + ("" if fit.measured else ", predicted"),
        f"{fit.rows:.2f}",
        exponent(fit.hcost, fit.stated_hcost),
        exponent(fit.vcost, fit.stated_vcost),
        f"2^{math.ceil(math.log2(error))}" if error else "0",
    )
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"


if __name__ == "__main__":
    rows = [row(scheme) for scheme in schemes() if scheme.__module__.startswith("annotated.")]
    with writing(Path(__file__).with_name("scheme-table.md")) as file:
        file.write((INTRODUCTION + "".join(rows)).encode())
