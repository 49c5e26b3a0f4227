"""What a scheme's costs are set against: the lower bound, and doing without a prover."""

from annotated.protocols import Task
from annotated.transcripts import Size

# The problems to which INDEX on n or on n² bits reduces. A spanning forest settles `components` in n words.
_LINEAR = (
    "moment inner-product intersection subset inclusion distinct max-frequency heavy-hitters frequency "
    "range-sum components"
)
_QUADRATIC = (
    "triangles subgraphs rooted-triangles induced-edges cross-edges independent-set matching mis toposort "
    "acyclic sssp st-path conflicts"
)
_POWERS = dict.fromkeys(_LINEAR.split(), 1) | dict.fromkeys(_QUADRATIC.split(), 2)


def lower_bound_power(task: Task) -> int | None:
    """The e for which one pass and one message need h·v = Ω(n^e) bits² in the worst case, if one is known."""
    name, longest = task.problem.name, getattr(task.parameters, "max_length", None)
    if (name == "moment" and task.parameters.k == 1) or (name == "st-path" and longest in (0, 1, 2)):
        return None
    return _POWERS.get(name)


def stored_bytes(task: Task) -> int:
    """What it takes to keep the inputs: each as a packed list of updates or a table of counts, if smaller."""
    bits = sum(
        _stored_bits(task, kind, size) for kind, size in zip(task.problem.inputs, task.sizes, strict=True)
    )
    return max(1, -(-bits // 8))


def _stored_bits(task: Task, kind: str, size: Size) -> int:
    keys = task.n if kind != "edges" else task.n**2 if task.directed else task.n * (task.n + 1) // 2
    weight = size.max_weight.bit_length()
    delta = 1 + (size.mass // max(size.updates, 1)).bit_length() if size.deletions else 0
    listed = size.updates * (max(keys - 1, 1).bit_length() + weight + delta)
    if kind == "sets":  # a bit to end a set, and a bit for the side of a pair
        return listed + 2 * size.updates
    is_flag = kind == "edges" and not (task.multigraph or size.deletions)
    return min(listed, keys * (max(weight, 1) if is_flag else weight + size.mass.bit_length()))
