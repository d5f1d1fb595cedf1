"""The best estimate of each mode, from a whole recording."""

import json
import os
from ctypes import byref, c_void_p, cast
from typing import Any, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Table, as_rate, as_recording
from ._library import (Error, FilePath, InputError, OnPressure, Request, encode, library,
                       settings_of)


class Modes(list[dict[str, Any]]):
    """The modes by frequency, each as in `azitwin identify --json`. None means "not known"."""

    rig_stability: int
    """1 if any mode is unstable, -1 if the rig is stable, and 0 for no verdict."""
    cautions: list[str]
    """Sentences to read before trusting the numbers."""
    others: list[dict[str, Any]]
    """The tones that are no modes: harmonics, hum and machinery."""
    pressure: Optional[NDArray[np.float32]] = None
    """If it was asked for: the smoothed estimate in Pa, frames by microphones, at the full rate."""


class _PressureSink:
    """ctypes drops an exception in a callback, so this keeps it and stops the library."""

    def __init__(self) -> None:
        self.table: Optional[Table] = None
        self.failure: Optional[BaseException] = None

    def __call__(self, _context: Any, _rate: float, microphones: int, frames: Any,
                 count: int) -> int:
        try:
            self.table = self.table or Table(microphones, np.float32)
            self.table.add(cast(frames, c_void_p).value, count, missing=0)
        except BaseException as error:
            self.failure = error
        return self.failure is not None


def identify(samples: Union[ArrayLike, FilePath], rate: Optional[float] = None, *,
             start: float = 0, until: Optional[float] = None, pressure: bool = False,
             config: Optional[FilePath] = None, **settings: object) -> Modes:
    """Estimate each mode, as `azitwin identify` does, from `start` to `until` seconds.

    In place of the samples and the rate you may give a file's path. The settings that are stored
    beside it then apply too. Threads that call this run at the same time.
    """
    if until is not None and not until > start:
        raise InputError(f"the window is empty: until={until} must be later than start={start}")
    sink, result = _PressureSink(), c_void_p()
    request = Request(start, until or 0, pressure=OnPressure(sink) if pressure else OnPressure(0))
    try:
        if isinstance(samples, (str, os.PathLike)):
            own_rate = {} if rate is None else {"input_rate": as_rate(rate)}
            with settings_of(config, {**settings, **own_rate}) as given:
                library.azitwin_identify_file(given, encode(samples), request, byref(result))
        else:
            frames = as_recording(samples)
            with settings_of(config, settings) as given:
                library.azitwin_identify(given, as_rate(rate), frames.shape[1], frames.ctypes.data,
                                         len(frames), request, byref(result))
        found = json.loads(library.azitwin_result_json(result))
    except Error as error:
        raise (sink.failure or error) from None
    finally:
        library.azitwin_result_destroy(result)
    modes = Modes(found["modes"])
    modes.rig_stability, modes.cautions = found["rig_stability"], found["cautions"]
    modes.others, modes.pressure = found["others"], sink.table.finish() if sink.table else None
    return modes
