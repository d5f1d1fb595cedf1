"""The virtual ALSA capture device, whose keys are in docs/virtual-device.md.

    card = Card(tmp_path, phi=0.5375)              # or file=..., format="s24le", scale=...
    Popen([AZITWIND, "--set", f"input.source={card.source}"], env=card.environment)
    card.overrun(); card.suspend(); card.unplug(); card.stall(); card.plug()

By default it gives the paper's rig as f32le in Pa, from the first capture on. With `epoch=now()`
the signal starts at a known time: frame n is complete (n + 1) / rate seconds later.
"""

import os
import time
from pathlib import Path

from support.programs import BUILD

PLUGIN = BUILD / "libasound_module_pcm_azitwin.so"


def now():
    """The device's clock, in seconds."""
    return time.clock_gettime(time.CLOCK_BOOTTIME)


class Card:
    name = "rig"
    source = f"alsa:{name}"

    def __init__(self, folder, **keys):
        self.faults = Path(folder) / "faults"
        self.configuration = Path(folder) / "asound.conf"
        keys = {"faults": self.faults, **keys}
        lines = [f'{key} "{value}"' for key, value in keys.items() if value is not None]
        self.configuration.write_text(
            f'pcm_type.azitwin.lib "{PLUGIN}"\npcm.{self.name} {{\ntype azitwin\n'
            + "\n".join(lines) + "\n}\n")
        self.variables = {"ALSA_CONFIG_PATH": str(self.configuration)}
        self.environment = {**os.environ, **self.variables}

    def _once(self, word):
        self.faults.write_text(word)
        deadline = time.monotonic() + 30
        while self.faults.exists():
            assert time.monotonic() < deadline, "nothing is capturing from the device"
            time.sleep(0.01)

    def overrun(self):
        """Lose 0.2 s. Returns as the loss begins."""
        self._once("overrun")

    def suspend(self):
        """Sleep for 0.2 s. Returns as the sleep begins."""
        self._once("suspend")

    def unplug(self):
        """Stay away until plug(). Call it before the daemon starts for an absent device."""
        self.faults.write_text("unplug")

    def stall(self):
        """Give neither frames nor an error until plug()."""
        self.faults.write_text("stall")

    def spoil(self, word):
        """Give samples that `slip`, `rotate` or `repeat` until plug()."""
        self.faults.write_text(word)

    def plug(self):
        self.faults.unlink(missing_ok=True)
