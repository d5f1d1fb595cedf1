import pytest

from support.history import NIGHT, fill


@pytest.fixture(scope="session")
def night(tmp_path_factory):
    path = tmp_path_factory.mktemp("night") / "history.sqlite"
    fill(path, NIGHT)
    return path
