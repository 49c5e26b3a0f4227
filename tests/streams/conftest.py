import pytest

from annotated.errors import naming_flags


@pytest.fixture(autouse=True)
def messages_as_the_command_prints_them():
    with naming_flags():
        yield
