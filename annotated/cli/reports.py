"""The experiments' results, in the format that was asked for."""

import json
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from annotated.errors import InputError


def writer(as_json: bool, as_csv: bool, as_latex: bool) -> Callable[[Any], str]:
    if as_json + as_csv + as_latex > 1:
        raise InputError("choose one of --json, --csv and --latex")
    if as_csv or as_latex:
        return lambda report: (report.to_csv() if as_csv else report.to_latex()).removesuffix("\n")
    return (lambda report: json.dumps(asdict(report), default=str)) if as_json else str
