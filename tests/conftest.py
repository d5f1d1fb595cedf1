from contextlib import ExitStack
from itertools import count

import pytest

from support.daemon import Daemon


@pytest.fixture
def daemon(tmp_path):
    """Starts daemons, with the arguments of support.daemon.Daemon, and stops them afterwards."""
    numbers = count(1)
    with ExitStack() as stack:
        def make(*arguments, start=True, **options):
            made = Daemon(tmp_path / f"daemon{next(numbers)}", *arguments, **options)
            stack.callback(made.close)
            return made.start() if start else made
        yield make
