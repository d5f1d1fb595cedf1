"""A Debian guest in qemu, without a network, driven through a shell on a serial port."""

import re
import socket
import subprocess
import time
from pathlib import Path

PATIENCE = 900  # s: the processor is emulated


class Guest:
    """`files` is a tar archive, which it gets as its second disk."""

    def __init__(self, root, files, folder):
        self.folder = Path(folder)
        with socket.socket(socket.AF_UNIX) as shell, socket.socket(socket.AF_UNIX) as monitor:
            for name, listener in (("shell", shell), ("monitor", monitor)):
                listener.bind(str(self.folder / name))
                listener.listen()
                listener.settimeout(PATIENCE)
            # The processor is qemu's default one, which OpenBLAS mistakes for an Opteron. The
            # guest's clock counts instructions, so a busy host causes no overruns or time-outs.
            self.process = subprocess.Popen([
                "qemu-system-x86_64", "-accel", "tcg", "-icount", "0", "-m", "1024", "-nic", "none",
                "-display", "none", "-snapshot", "-kernel", root / "vmlinuz",
                "-initrd", root / "initrd.img",
                "-append", "root=/dev/vda rw console=ttyS0 quiet mitigations=off cryptomgr.notests",
                "-drive", f"file={root}/root.img,if=virtio,format=raw",
                "-drive", f"file={files},if=virtio,format=raw",
                "-audiodev", "none,id=a", "-device", "intel-hda",
                "-device", "hda-duplex,audiodev=a", "-serial", f"file:{root}/console.log",
                "-serial", f"unix:{self.folder}/shell", "-monitor", f"unix:{self.folder}/monitor",
            ], stdin=subprocess.DEVNULL)
            self.shell, self.monitor = shell.accept()[0], monitor.accept()[0]
        self.shell.settimeout(PATIENCE)

    def close(self):
        self.process.kill()
        self.process.wait()
        self.shell.close()
        self.monitor.close()

    def read_until(self, pattern):
        text = b""
        while not (match := re.search(pattern, text)):
            more = self.shell.recv(65536)
            assert more, "qemu has ended"
            text += more
        return text[:match.start()].decode(errors="replace").strip(), match

    def await_boot(self):
        self.read_until(rb"ready\r?\n")

    def reboot(self):
        self.shell.sendall(b"systemctl reboot\n")
        self.await_boot()

    def attempt(self, script):
        """The exit status and the output."""
        self.shell.sendall(f"(set -e\n{script}\n) </dev/null 2>&1; echo \"<<$?>>\"\n".encode())
        output, match = self.read_until(rb"<<(\d+)>>")
        return int(match[1]), output

    def run(self, script):
        status, output = self.attempt(script)
        assert status == 0, f"{script}\n{output}\n{self.journal()}"
        return output

    def until(self, script, pattern=""):
        """Runs it until it succeeds with this in its output."""
        deadline = time.monotonic() + PATIENCE
        while True:
            status, output = self.attempt(script)
            if status == 0 and re.search(pattern, output):
                return output
            assert time.monotonic() < deadline, f"{script}\n{output}\n{self.journal()}"
            time.sleep(1)

    def write(self, path, text):
        self.run(f"mkdir -p {Path(path).parent}\ncat >{path} <<'END'\n{text}\nEND")

    def hotplug(self, command):
        self.monitor.sendall(command.encode() + b"\n")

    def journal(self):
        return self.attempt("journalctl -b -n 30 -u 'azitwin*' -o short-monotonic")[1]
