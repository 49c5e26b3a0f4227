"""What it would take to keep the data, against which the client's bill is shown."""

from annotated.problems.task import Task
from annotated.streams import Kind
from annotated.transcripts import Size


def stored_bytes(task: Task, kind: Kind, size: Size) -> int:
    """What it takes to keep an input of ids: a packed list of updates or, if smaller, a table of counts."""
    keys = task.n if kind != "edges" else task.n**2 if task.directed else task.n * (task.n + 1) // 2
    weight = size.max_weight.bit_length()
    delta = 1 + (size.mass // max(size.updates, 1)).bit_length() if size.deletions else 0
    listed = size.updates * (max(keys - 1, 1).bit_length() + weight + delta)
    if kind == "sets":  # a bit to end a set, and a bit for the side of a pair
        return -(-(listed + 2 * size.updates) // 8)
    is_flag = kind == "edges" and not (task.multigraph or size.deletions)
    return -(-min(listed, keys * (max(weight, 1) if is_flag else weight + size.mass.bit_length())) // 8)
