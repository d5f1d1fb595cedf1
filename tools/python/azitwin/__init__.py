"""azitwin: a digital twin of thermoacoustic instabilities.

    samples, rate = azitwin.read("run.tdms")      # or azitwin.simulate(phi=0.56)
    modes = azitwin.identify(samples, rate, rig_angles=[0, 60, 120, 240])
    rows = azitwin.replay(samples, rate, rig_angles=[0, 60, 120, 240])

Samples are frames by microphones, or one vector. Settings are keywords, with _ for the dot, and
`config` names an INI file. `azitwin settings` lists them.
"""

from ._identify import Modes, identify
from ._library import Error, InputError, ReadWarning, library as _c
from ._read import read
from ._simulate import Simulation, simulate
from ._twin import Rows, Twin, Verdict, replay

__all__ = ["Error", "InputError", "Modes", "ReadWarning", "Rows", "Simulation", "Twin", "Verdict",
           "identify", "read", "replay", "simulate"]
__version__: str = _c.azitwin_version().decode()
