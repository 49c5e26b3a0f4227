"""Schemes whose shape is completed by the stream."""

from abc import abstractmethod
from typing import Any

from annotated.problems.task import Task
from annotated.protocols.core.scheme import Scheme, Shape


class SettlingScheme(Scheme):
    """Part of the shape is a forecast at first. The client measures it while sketching, for the query.

    `shapes` finds a `forecast` in the task. What a verifier allocates in `setup` must not depend on that part.
    """

    @classmethod
    @abstractmethod
    def fits(cls, task: Task, shape: Shape) -> bool:
        """Whether a query's shape, of integers from 0 to 2^62, is one that this scheme could settle on."""

    @abstractmethod
    def settled(self, verifier: Any) -> Shape:
        """The shape once `verifier` has read the inputs. It is public, so it must not depend on the secret."""
