"""A case over ids, turned into one over integers with gaps and texts that sort as the ids do."""

from annotated.adversaries.conformance import Case

LABEL_OPTIONS = ("source", "target", "item", "low", "high")


def label_of(number, ordered):
    return -(10**12) + 7 * number if number < 4 or ordered else f"näme {number:04}"


def named(scheme, case):
    """Every id is inserted and deleted once more, so that each is among the labels."""
    options = dict(case.options)
    labels = [label_of(number, scheme.problem.ordered) for number in range(options.pop("n"))]
    ends, ids = 2 if "edges" in scheme.problem.inputs else 1, {label: i for i, label in enumerate(labels)}
    weighted, counted = "weight_column" in options, "delta_column" in options
    options["delta_column"] = ends + weighted + 1
    options |= {key: labels[options[key]] for key in LABEL_OPTIONS if key in options}
    idle = [(*[label] * ends, *[1] * weighted, delta) for label in labels for delta in (1, -1)]

    def rows(source):
        records = source.reshape(-1, ends + weighted + counted).tolist()
        return [
            (*(labels[i] for i in row[:ends]), *row[ends:], *[1] * (not counted)) for row in records
        ] + idle

    def is_right(answer, records):
        answer = ids.get(answer, answer) if scheme.problem.answers == "label" else answer
        is_known = all(cell in ids or isinstance(cell, int) for record in records for cell in record)
        return is_known and case.is_right(
            answer, [tuple(ids.get(c, c) for c in record) for record in records]
        )

    return Case(tuple(map(rows, case.sources)), is_right, options)
