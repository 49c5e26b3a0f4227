"""What a scheme's costs are set against: the lower bound."""

from annotated.protocols import Task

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
