import signal
from contextlib import ExitStack
from itertools import count

import pytest

from support.daemon import Daemon

# Under nohup, or as a shell's background job, the programs would inherit these as ignored.
# A handler that does nothing is not inherited.
for number in signal.SIGHUP, signal.SIGINT, signal.SIGQUIT:
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, lambda *_: None)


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
