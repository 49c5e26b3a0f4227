"""The experiments' results as JSON and CSV."""

import csv
import io
import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from annotated.experiments import Attack, Explanation, Point, Sweep, Tradeoff


def as_json(report: "Attack | Explanation | Sweep | Tradeoff") -> str:
    return json.dumps(asdict(report), default=str)


def as_csv(points: Sequence["Point"]) -> str:
    from annotated.experiments.views import shape_text

    rows, text = [asdict(point) | {"shape": shape_text(point.shape)} for point in points], io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().rstrip("\n")
