"""Recordings, in every format that the commands read."""

from ctypes import byref, c_uint64, c_void_p
from typing import Optional

from ._arrays import Array, Table
from ._library import FilePath, encode, library, settings_of


def read(path: FilePath, *, config: Optional[FilePath] = None,
         **settings: object) -> tuple[Array, float]:
    """The samples as frames by microphones, and the rate in Hz. Lost frames are NaN.

    `input_channels` and `input_scale`, given here or stored beside the file, have been applied.
    """
    recording, frames, count = c_void_p(), c_void_p(), c_uint64(1)
    with settings_of(config, settings) as given:
        library.azitwin_recording_open(given, encode(path), byref(recording))
        try:
            table = Table(library.azitwin_recording_channels(recording),
                          expected=library.azitwin_recording_length(recording))
            while count.value:
                library.azitwin_recording_read(recording, byref(frames), byref(count))
                table.add(frames.value, count.value)
            return table.finish(), float(library.azitwin_recording_rate(recording))
        finally:
            library.azitwin_recording_close(recording)
