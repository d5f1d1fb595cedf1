"""The best estimate of each mode, from a whole recording."""

import os
import threading
from ctypes import byref, c_void_p, cast
from typing import Any, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Array, Table, as_rate, as_recording, copied
from ._library import (FilePath, InputError, OnPressure, OnProgress, OnStates, Request, Settings,
                       encode, library, parsed, settings_of)

STATE_COLUMNS = ("time", "amplitude", "orientation", "nature", "phase")


class Modes(list[dict[str, Any]]):
    """The modes by frequency, each as in `azitwin identify --json`. None means "not known"."""

    rig_stability: int
    """1 if any mode is unstable, -1 if the rig is stable, and 0 for no verdict."""
    cautions: list[str]
    """Sentences to read before trusting the numbers."""
    others: list[dict[str, Any]]
    """The tones that are no modes: harmonics, hum and machinery."""
    transients: list[dict[str, Any]]
    """The onsets and ring-downs of all the modes, by time."""
    pressure: Optional[NDArray[np.float32]] = None
    """If it was asked for: the smoothed estimate in Pa, frames by microphones, at the full rate."""


class _Job:
    """One call of the library, on a thread of its own.

    Python handles Ctrl-C only between its own instructions, and ctypes drops an exception that is
    raised in a callback. So the caller's thread only waits, and the callbacks stop the library.
    """

    def __init__(self, start: float, until: float, pressure: bool, states: bool) -> None:
        self.states: list[Array] = []
        self._on_states = OnStates(self._take_states) if states else OnStates(0)
        self.table: Optional[Table] = None
        self.failure: Optional[BaseException] = None
        self._found: dict[str, Any] = {}
        self._window, self._pressure, self._ended = (start, until), pressure, threading.Event()

    def run(self, function: Any, settings: Settings, *arguments: Any) -> dict[str, Any]:
        library.azitwin_settings_on_states(settings, self._on_states, None)
        arguments = (settings, *arguments)
        try:
            threading.Thread(target=self._work, args=(function, *arguments), daemon=True).start()
            self._ended.wait()
        except BaseException as interruption:
            self.failure = interruption
        if self.failure:
            raise self.failure
        return self._found

    def _work(self, function: Any, *arguments: Any) -> None:
        result = c_void_p()
        try:
            request = Request(*self._window, None, OnProgress(lambda *_: self.failure is not None),
                              OnPressure(self._take_pressure) if self._pressure else OnPressure(0))
            function(*arguments, request, byref(result))
            self._found = parsed(library.azitwin_result_json(result))
        except Exception as error:
            self.failure = self.failure or error
        finally:
            library.azitwin_result_destroy(result)
            self._ended.set()

    def _take_pressure(self, _context: Any, _rate: float, microphones: int, frames: Any,
                       count: int) -> int:
        try:
            self.table = self.table or Table(microphones, np.float32)
            self.table.add(cast(frames, c_void_p).value, count, missing=0)
        except Exception as error:
            self.failure = error
        return self.failure is not None

    def _take_states(self, _context: Any, _mode: int, rows: Optional[int], count: int) -> int:
        try:
            self.states.append(copied(rows, (count, len(STATE_COLUMNS))))
        except Exception as error:
            self.failure = error
        return self.failure is not None


def identify(samples: Union[ArrayLike, FilePath], rate: Optional[float] = None, *,
             start: float = 0, until: Optional[float] = None, pressure: bool = False,
             states: bool = False, config: Optional[FilePath] = None, **settings: object) -> Modes:
    """Estimate each mode, as `azitwin identify` does, from `start` to `until` seconds.

    In place of the samples and the rate you may give a file's path. The settings that are stored
    beside it then apply too. Threads that call this run at the same time. With `states`, each mode
    gets the columns of `identify --states` under that name.
    """
    if until is not None and not until > start:
        raise InputError(f"the window is empty: until={until} must be later than start={start}")
    job = _Job(start, until or 0, pressure, states)
    if isinstance(samples, (str, os.PathLike)):
        own_rate = {} if rate is None else {"input_rate": as_rate(rate)}
        with settings_of(config, {**settings, **own_rate}) as given:
            found = job.run(library.azitwin_identify_file, given, encode(samples))
    else:
        frames = as_recording(samples)
        with settings_of(config, settings) as given:
            found = job.run(library.azitwin_identify, given, as_rate(rate), frames.shape[1],
                            frames.ctypes, len(frames))
    modes = Modes(found["modes"])
    modes.rig_stability, modes.cautions = found["rig_stability"], found["cautions"]
    modes.others, modes.pressure = found["others"], job.table.finish() if job.table else None
    modes.transients = found["transients"]
    for mode, rows in zip(modes, job.states):
        mode["states"] = dict(zip(STATE_COLUMNS, rows.T))
    return modes
