"""Rewrite sections.md from real proofs: `python docs/make_sections.py`."""

import io
from pathlib import Path

from annotated.adversaries.instances import instance
from annotated.adversaries.target import Target
from annotated.api.jobs import job_for
from annotated.fields import Polynomial, SumCheck
from annotated.protocols import Takes, schemes
from annotated.transcripts import Table
from annotated.transcripts.files import writing
from annotated.transcripts.proof import ProofReader

PAGE = Path(__file__).with_name("sections.md")
INTRODUCTION = """\
# What each scheme sends

This page is for reading a proof, or writing a verifier of your own. It names the [sections](file-formats.md#proof) of
each scheme's proof in the order in which they first come, with their columns in brackets. For example, `moment` by
`replay` sends one list, `histogram`, whose records are an item and its count.

A column such as "copies - 1" holds one less than that number. "With no table" is the form for a client that keeps no
[label table](glossary.md). Some sections come once for each page, layer or step, and weights, signs and `--multigraph`
add or remove a few. `annotated explain PROBLEM --scheme SCHEME` plays any scheme with real numbers.
`python docs/make_sections.py` writes this page from proofs of small examples.

| problem | scheme | sections |
|---|---|---|
"""


def described(form):
    if isinstance(form, Table):
        return ", ".join(form.columns) or "a list"
    if isinstance(form, Polynomial):
        return f"a polynomial in {len(form.degrees)} variable{'s' * (len(form.degrees) > 1)}"
    return f"a sum-check of degree {form.degree}" if isinstance(form, SumCheck) else "sum-checks"


def sections(scheme, **options):
    example = instance(scheme.problem, (), {"scheme": scheme.name, "seed": 0}, 8)
    options = {name: value for name, value in (example.options | options).items() if value is not None}
    with job_for(scheme.problem.name, example.sources, options) as job:
        data = job.load()
        secret = job.sketch(job.plan(), 0)
    target = Target(secret.query, job.final_plan(secret), data)
    forms = {item.form.name: item.form for item in target.plan.costs.sent}
    reader = ProofReader(io.BytesIO(target.transcript(target.encode(target.honest))))
    reader.header()
    names = dict.fromkeys(name for name, _, blocks in reader.outline() if list(blocks) is not None)
    return "; ".join(f"`{name}` ({described(forms[name])})" for name in names)


def page():
    rows = []
    for scheme in (scheme for scheme in schemes() if scheme.__module__.startswith("annotated.")):
        start, with_ids = f"| `{scheme.problem.name}` | `{scheme.name}`", sections(scheme)
        rows.append(f"{start} | {with_ids} |\n")
        if Takes.NAMES in scheme.takes and (without := sections(scheme, lasting=True)) != with_ids:
            rows.append(f"{start}, with no table | {without} |\n")
    return INTRODUCTION + "".join(rows)


if __name__ == "__main__":
    with writing(PAGE) as file:
        file.write(page().encode())
