import pytest

from annotated.protocols import schemes
from annotated.protocols.core import registry


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    """Schemes that a test registers are gone when it ends."""
    schemes()
    monkeypatch.setattr(registry, "_schemes", dict(registry._schemes))
