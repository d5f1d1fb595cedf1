"""The causal twin: block by block, or over a whole array."""

import operator
import threading
import weakref
from collections.abc import Mapping
from ctypes import byref, c_char_p, c_double, c_size_t, c_void_p
from numbers import Real
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import MAX_CHANNELS, Array, Table, as_frames, as_rate, as_recording, columns_at
from ._library import FilePath, InputError, encode, library, parsed, settings_of

PIECE = 1 << 15  # frames in one call, between which Python can be interrupted
SHORTEST = 0.1  # s: the twin finds no mode in less


class Verdict(str):
    """The rig's verdict: "stable", "near_limit", "unstable", "unexplained" or "not_known"."""

    stability: int
    """1 if the rig is unstable, -1 if it is stable, and 0 for no verdict."""
    text: str
    """The verdict and its reason, as `azitwin replay` prints them."""


class Rows(dict[str, Array]):
    """The columns of `azitwin replay --out`, by name. `pandas.DataFrame(rows)` takes them."""

    pressure: Optional[NDArray[np.float32]] = None
    """If it was asked for: the causal estimate in Pa, frames by microphones, at the full rate."""
    events: list[dict[str, Any]]
    """What happened in these frames, as in `azitwin replay --json`."""
    verdict: Verdict
    """From `replay()` alone: the verdict at the end."""


class Twin:
    """The twin, for your own loop. How the samples are cut into blocks changes no result.

    `microphones` counts the channels of a block, among which `input_channels` may choose.
    With `pressure=True`, the rows of each feed also have the pressure for each of its frames.
    """

    def __init__(self, rate: float, microphones: int = 1, *, pressure: bool = False,
                 config: Optional[FilePath] = None, **settings: object) -> None:
        self._channels, self._pressure = operator.index(microphones), pressure
        if not 1 <= self._channels <= MAX_CHANNELS:
            raise InputError(f"there are {microphones} microphones: give 1 to {MAX_CHANNELS}")
        self._handle, self._lock = c_void_p(), threading.Lock()
        with settings_of(config, settings) as given:
            library.azitwin_twin_create(given, as_rate(rate), self._channels, byref(self._handle))
        weakref.finalize(self, library.azitwin_twin_destroy, self._handle).atexit = False
        self.columns: list[str] = library.azitwin_twin_columns(self._handle).decode().split(",")
        self.events: list[dict[str, Any]] = []
        """Every event so far, the alarms' among them. You may clear the list."""

    def feed(self, block: ArrayLike) -> Rows:
        """Take the next frames, and return the rows that they complete, which may be none."""
        frames = as_frames(block)
        if len(frames) > 0 and frames.shape[1] != self._channels:
            raise InputError(f"the block has the shape {frames.shape}, but this twin takes frames "
                             f"by {self._channels} microphones")
        return self._take(frames, len(frames))

    def skip(self, frames: int) -> Rows:
        """Tell the twin that so many frames were lost. It forecasts through them."""
        if not 0 <= operator.index(frames) < 2 ** 53:
            raise InputError(f"{frames} is no count of lost frames")
        return self._take(None, frames)

    @property
    def modes(self) -> list[dict[str, Any]]:
        """Every mode that the twin follows now, as in the daemon's `modes` topic."""
        with self._lock:
            return list(parsed(library.azitwin_twin_modes(self._handle))["modes"])

    @property
    def verdict(self) -> Verdict:
        """The verdict on the whole rig now."""
        with self._lock:
            rig = parsed(library.azitwin_twin_modes(self._handle))
            verdict = Verdict(rig["rig_verdict"])
            verdict.stability = rig["rig_stability"]
            verdict.text = library.azitwin_twin_verdict(self._handle).decode()
        return verdict

    @property
    def alarms(self) -> dict[str, bool]:
        """Whether each alarm is raised now, as in the daemon's status."""
        with self._lock:
            return dict(parsed(library.azitwin_twin_alarms(self._handle)))

    @property
    def assimilating(self) -> bool:
        """While this is False the model runs on by itself, and there is no verdict."""
        with self._lock:
            return bool(library.azitwin_twin_assimilating(self._handle))

    @assimilating.setter
    def assimilating(self, on: bool) -> None:
        if not isinstance(on, (int, np.bool_)):
            raise InputError(f"assimilating takes True or False, not {on!r}")
        with self._lock:
            library.azitwin_twin_assimilate(self._handle, bool(on))

    def ensemble(self, mode: Optional[int] = None) -> dict[str, Array]:
        """The members' states and parameters by name, for the leading mode or that of a number.

        The members have the twin's mean and covariance. The arrays are empty until it has a mode.
        """
        numbers = [known["mode"] for known in self.modes]
        if mode is not None and mode not in numbers:
            raise InputError(f"the twin has no mode {mode!r}: the numbers of its modes are "
                             f"{numbers}")
        names, rows, count = c_char_p(), c_void_p(), c_size_t()
        with self._lock:
            library.azitwin_twin_ensemble(self._handle, int(mode or 0), byref(names), byref(rows),
                                          byref(count))
            return columns_at(rows.value, names, count)

    def forecast(self, seconds: float = 2.0,
                 change: Optional[Mapping[str, float]] = None) -> dict[str, Any]:
        """Each mode's amplitude over the next seconds, as `azitwin forecast --json` gives it.

        `change` asks what if: `{"growth_rate": -10}` adds damping to every mode, `{"nu": 5}` sets
        a parameter of the leading mode, and `{"phi": 0.52}` goes to that value of a condition, by
        the learnt map. The twin stays as it was.
        """
        change = {} if change is None else change
        if not (isinstance(seconds, Real) and isinstance(change, Mapping) and all(
                isinstance(name, str) and isinstance(value, Real)
                for name, value in change.items())):
            raise InputError("forecast takes a number of seconds, and a dictionary of names and "
                             'numbers such as change={"growth_rate": -10}')
        names = (c_char_p * len(change))(*map(encode, change))
        values, text = (c_double * len(change))(*map(float, change.values())), c_char_p()
        with self._lock:
            library.azitwin_twin_forecast(self._handle, float(seconds), names, values, len(change),
                                          byref(text))
            return dict(parsed(text.value))

    @property
    def margins(self) -> list[dict[str, Any]]:
        """How far each condition that has varied may go, up and down, by the learnt map."""
        with self._lock:
            return list(parsed(library.azitwin_twin_margins(self._handle))["margins"])

    def _take(self, frames: Optional[Array], count: int) -> Rows:
        microphones = library.azitwin_twin_microphones(self._handle)
        pressure = np.empty((count, microphones), np.float32) if self._pressure else None
        table, made, events = Table(len(self.columns)), c_size_t(), []
        piece = max(count, 1) if frames is None else PIECE
        with self._lock:
            for first in range(0, count, piece):
                library.azitwin_twin_feed(
                    self._handle, None if frames is None else frames[first:].ctypes.data,
                    min(piece, count - first),
                    None if pressure is None else pressure[first:].ctypes.data)
                table.add(library.azitwin_twin_rows(self._handle, byref(made)), made.value)
                latest = parsed(library.azitwin_twin_events(self._handle))["events"]
                events += latest
                self.events += latest
        rows = Rows(zip(self.columns, table.finish().T))
        rows.pressure, rows.events = pressure, events
        return rows

    def __reduce__(self) -> Any:
        raise TypeError("a Twin cannot be copied or pickled: make another, and feed it the same")


def replay(samples: ArrayLike, rate: float, *, pressure: bool = False,
           config: Optional[FilePath] = None, **settings: object) -> Rows:
    """Run the twin over a recording, as `azitwin replay --out` does.

    The columns are empty if the twin finds no mode.
    """
    frames = as_recording(samples)
    twin = Twin(rate, frames.shape[1], pressure=pressure, config=config, **settings)
    if len(frames) < SHORTEST * as_rate(rate):
        raise InputError(f"{len(frames)} frames at {as_rate(rate):g} Hz are too short to find a "
                         "mode: give a second or more, as frames by microphones")
    rows = twin.feed(frames)
    rows.verdict = twin.verdict
    return rows
