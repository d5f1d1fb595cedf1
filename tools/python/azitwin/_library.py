"""libazitwin through ctypes: its functions, its errors and its settings."""

import ctypes
import json
import os
import warnings
import weakref
from contextlib import contextmanager
from ctypes import (CFUNCTYPE, POINTER, byref, c_char_p, c_double, c_float, c_int, c_size_t,
                    c_uint, c_uint64, c_void_p)
from pathlib import Path
from typing import Any, Iterator, Mapping, Optional, Union

import numpy as np

FilePath = Union[str, "os.PathLike[str]"]
SONAME = "libazitwin.so.0"
MISTAKE = 2

OnWarning = CFUNCTYPE(None, c_void_p, c_char_p)
OnProgress = CFUNCTYPE(c_int, c_void_p, c_double)
OnStates = CFUNCTYPE(c_int, c_void_p, c_uint, c_void_p, c_size_t)
OnPressure = CFUNCTYPE(c_int, c_void_p, c_double, c_uint, POINTER(c_float), c_uint64)


class Error(Exception):
    """The library has failed. The message gives the cause and the remedy."""


class InputError(Error, ValueError):
    """There is a mistake in the settings, the samples or a file."""


class ReadWarning(UserWarning):
    """Something had to be assumed or passed over in reading a file."""


class Request(ctypes.Structure):
    _fields_ = [("start", c_double), ("until", c_double), ("context", c_void_p),
                ("progress", OnProgress), ("pressure", OnPressure)]


def _load() -> ctypes.CDLL:
    own = Path(__file__).with_name(SONAME)
    try:
        return ctypes.CDLL(str(own) if own.exists() else SONAME)
    except OSError as error:
        raise ImportError(f"azitwin cannot load its C library: {error}. Install the Debian "
                          "packages that it needs, with `make deps all` in a checkout.") from None


def _check(status: Any, *_: Any) -> Any:
    if status:
        raise (InputError if status == MISTAKE else Error)(library.azitwin_error().decode())
    return status


STATUS, HANDLE, MADE = object(), c_void_p, POINTER(c_void_p)
SIGNATURES: dict[str, tuple[Any, ...]] = {  # the result, and then the arguments
    "version": (c_char_p,),
    "error": (c_char_p,),
    "settings_create": (STATUS, MADE),
    "settings_destroy": (None, HANDLE),
    "settings_set": (STATUS, HANDLE, c_char_p, c_char_p),
    "settings_use_file": (STATUS, HANDLE, c_char_p),
    "settings_on_warning": (None, HANDLE, OnWarning, c_void_p),
    "settings_on_states": (None, HANDLE, OnStates, c_void_p),
    "recording_open": (STATUS, HANDLE, c_char_p, MADE),
    "recording_close": (None, HANDLE),
    "recording_rate": (c_double, HANDLE),
    "recording_channels": (c_uint, HANDLE),
    "recording_length": (c_uint64, HANDLE),
    "recording_read": (STATUS, HANDLE, MADE, POINTER(c_uint64)),
    "twin_create": (STATUS, HANDLE, c_double, c_uint, MADE),
    "twin_destroy": (None, HANDLE),
    "twin_microphones": (c_uint, HANDLE),
    "twin_columns": (c_char_p, HANDLE),
    "twin_feed": (STATUS, HANDLE, c_void_p, c_uint64, c_void_p),
    "twin_rows": (c_void_p, HANDLE, POINTER(c_size_t)),
    "twin_modes": (c_char_p, HANDLE),
    "twin_verdict": (c_char_p, HANDLE),
    "twin_alarms": (c_char_p, HANDLE),
    "twin_events": (c_char_p, HANDLE),
    "twin_assimilate": (None, HANDLE, c_int),
    "twin_assimilating": (c_int, HANDLE),
    "twin_ensemble": (STATUS, HANDLE, c_uint, POINTER(c_char_p), MADE, POINTER(c_size_t)),
    "twin_forecast": (STATUS, HANDLE, c_double, POINTER(c_char_p), POINTER(c_double), c_size_t,
                      POINTER(c_char_p)),
    "twin_margins": (c_char_p, HANDLE),
    "simulate": (STATUS, HANDLE, POINTER(c_char_p), c_size_t, MADE),
    "simulation_destroy": (None, HANDLE),
    "simulation_rate": (c_double, HANDLE),
    "simulation_angles": (c_void_p, HANDLE, POINTER(c_uint)),
    "simulation_samples": (c_void_p, HANDLE, POINTER(c_uint64)),
    "simulation_pressure": (c_void_p, HANDLE),
    "simulation_truth": (c_void_p, HANDLE, POINTER(c_char_p), POINTER(c_size_t)),
    "identify": (STATUS, HANDLE, c_double, c_uint, c_void_p, c_uint64, POINTER(Request), MADE),
    "identify_file": (STATUS, HANDLE, c_char_p, POINTER(Request), MADE),
    "result_destroy": (None, HANDLE),
    "result_json": (c_char_p, HANDLE),
}


def _declare(loaded: ctypes.CDLL) -> ctypes.CDLL:
    for name, (result, *arguments) in SIGNATURES.items():
        function = getattr(loaded, f"azitwin_{name}")
        function.argtypes = arguments
        function.restype = c_int if result is STATUS else result
        if result is STATUS:
            function.errcheck = _check
    return loaded


library = _declare(_load())


def parsed(text: Optional[bytes]) -> Any:
    """What a function that gives JSON has returned."""
    if text is None:
        raise Error(library.azitwin_error().decode())
    return json.loads(text)


def encode(text: FilePath) -> bytes:
    encoded = os.fsencode(text)
    if b"\0" in encoded:
        raise InputError(f"{text!r} holds a null character: take it out")
    return encoded


def as_text(value: object) -> str:
    """A value as it would stand in an INI file."""
    if value is None:
        return "auto"
    if isinstance(value, (bool, np.bool_)):
        return "on" if value else "off"
    if isinstance(value, Mapping):
        return ",".join(f"{name}={as_text(item)}" for name, item in value.items())
    if isinstance(value, (list, tuple, range)) or np.ndim(value) > 0:  # type: ignore[arg-type]
        return ",".join(map(as_text, value))  # type: ignore[call-overload]
    return str(value)


class Settings:
    """The library's settings, which last as long as any thread refers to them."""

    def __init__(self) -> None:
        texts: list[bytes] = []
        self.warnings, self._on_warning = texts, OnWarning(lambda _, text: texts.append(text))
        self._as_parameter_ = handle = c_void_p()
        library.azitwin_settings_create(byref(handle))
        weakref.finalize(self, library.azitwin_settings_destroy, handle).atexit = False
        library.azitwin_settings_on_warning(self, self._on_warning, None)


@contextmanager
def settings_of(config: Optional[FilePath], keywords: Mapping[str, object]) -> Iterator[Settings]:
    """The settings for a block. Their warnings are given when it ends."""
    settings = Settings()
    try:
        if config is not None:
            library.azitwin_settings_use_file(settings, encode(config))
        for keyword, value in keywords.items():
            key = keyword if "." in keyword else keyword.replace("_", ".", 1)
            library.azitwin_settings_set(settings, encode(key), encode(as_text(value)))
        yield settings
    finally:
        for text in settings.warnings:
            warnings.warn(text.decode(errors="replace"), ReadWarning, stacklevel=4)
