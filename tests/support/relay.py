"""A running `azitwin relay`, with a program that notes its runs, and mbpoll as its client."""

import re
import socket
import struct
import subprocess
from pathlib import Path

from support.daemon import PATIENCE, eventually, free_port
from support.programs import AZITWIN

VERDICT, GROWTH, AMPLITUDE, TREND, FAULT, CURRENT, MODE_COUNT = range(2, 9)
LEAST_STABLE, FIRST_SLOT, BLOCK, REGISTERS = 10, 22, 12, 118
MARGINS = REGISTERS  # which one request no longer reaches
VARIABLES = ("alarm", "raised", "text", "alarms", "initial", "sequence", "conditions")
NOTE = ("printf '" + len(VARIABLES) * r"%s\t" + r"%s\n' "
        + " ".join(f'"$AZITWIN_{name.upper()}"' for name in VARIABLES) + ' $$ >>"$0.runs"')


def request(function, *words, transaction=1):
    body = struct.pack(f">BB{len(words)}H", 1, function, *words)
    return struct.pack(">HHH", transaction, 0, len(body)) + body


class Relay:
    """The program runs the shell code `before`, notes its environment, and then runs `after`."""

    def __init__(self, folder, arguments, before="", after="", prefix=(), **options):
        self.folder, self.port = Path(folder), free_port()
        self.folder.mkdir(exist_ok=True)
        self.program = self.folder / "on alarm; $x"
        self.program.write_text(f"#!/bin/sh\n{before}\n{NOTE}\n{after}\n")
        self.program.chmod(0o755)
        with open(self.folder / "log", "w") as log:
            self.process = subprocess.Popen(
                [*prefix, AZITWIN, "relay", "--exec", self.program, "--modbus", str(self.port),
                 *arguments], **{"stderr": log, **options})
        eventually(lambda: self.mbpoll().returncode == 0 or self.process.poll(), "the relay")
        assert self.process.poll() is None, self.log

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def runs(self, alarm=None):
        path = Path(f"{self.program}.runs")
        runs = [dict(zip((*VARIABLES, "process"), line.split("\t")))
                for line in (path.read_text().splitlines() if path.exists() else [])]
        return [run for run in runs if alarm in (None, run["alarm"])]

    def changes(self, alarm):
        """What the program was told of an alarm, such as "010"."""
        return "".join(run["raised"] for run in self.runs(alarm))

    def told(self, alarm, ending):
        """The last run, once the changes end so."""
        eventually(lambda: self.changes(alarm).endswith(ending), f"{alarm} {ending}")
        return self.runs(alarm)[-1]

    def mbpoll(self, *options, write=()):
        return subprocess.run(["mbpoll", "-0", "-1", "-o", "10", "-p", str(self.port),
                               *map(str, options), "127.0.0.1", *map(str, write)],
                              capture_output=True, text=True)

    def read(self, first=0, count=REGISTERS, kind="3"):
        """Input registers with their signs, or another kind by mbpoll's name for it."""
        done = self.mbpoll("-B", "-t", kind, "-r", first, "-c", count)
        assert done.returncode == 0, done.stderr
        return [float(signed or plain) for plain, signed in
                re.findall(r"^\[\d+\]:\s+(\S+)(?: \((\S+)\))?", done.stdout, re.MULTILINE)]

    def wait(self, wanted):
        """The first registers that hold these values, by address."""
        def look():
            words = self.read()
            return all(words[address] == value for address, value in wanted.items()) and words
        return eventually(look, str(wanted))

    def connect(self):
        return socket.create_connection(("127.0.0.1", self.port), timeout=PATIENCE)

    def close(self):
        self.process.terminate()
        try:
            assert self.process.wait(PATIENCE) == 0, self.log
        finally:
            self.process.kill()
