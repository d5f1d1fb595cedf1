"""NumPy arrays on their way into and out of the library."""

import ctypes
import numbers
import os
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._library import InputError

Array = NDArray[np.float64]
MAX_CHANNELS = 256


def as_rate(rate: object) -> float:
    if isinstance(rate, np.ndarray) and rate.size == 1:  # as scipy.io.loadmat gives it
        rate = rate.item()
    if not isinstance(rate, numbers.Real):
        raise InputError(f"the rate must be a number of samples a second, not {rate!r}")
    return float(rate)


def _transposed(frames: Array) -> InputError:
    return InputError(f"the samples have the shape {frames.shape}, which makes {frames.shape[1]} "
                      "channels: give frames by microphones, as samples.T")


def as_frames(samples: ArrayLike) -> Array:
    """Frames by channels, as the library takes them. It copies only if it must."""
    if isinstance(samples, (str, os.PathLike)):
        raise InputError(f"{samples!r} is a path: get its samples with azitwin.read()")
    try:
        given = np.asanyarray(samples)
    except ValueError:
        raise InputError("the samples' rows differ in length: give a regular array") from None
    if given.dtype.kind not in "fiu":
        raise InputError(f"the samples must be real numbers, not of the type {given.dtype}")
    if given.ndim not in (1, 2):
        raise InputError(f"the samples have the shape {given.shape}: give frames by microphones, "
                         "or one vector")
    if isinstance(given, np.ma.MaskedArray):
        given = np.ma.filled(given.astype(float), np.nan)
    frames = np.ascontiguousarray(given[:, np.newaxis] if given.ndim == 1 else given, dtype=float)
    if frames.shape[1] > MAX_CHANNELS:
        raise _transposed(frames)
    return frames if frames.flags.aligned else frames.copy()


def as_recording(samples: ArrayLike) -> Array:
    """The same, for samples that are all there is."""
    frames = as_frames(samples)
    if frames.size == 0:
        raise InputError(f"there are no samples: the array has the shape {frames.shape}")
    if frames.shape[1] > len(frames):
        raise _transposed(frames)
    if not np.isfinite(frames[0]).any() and not np.isfinite(frames).any():
        raise InputError("every sample is NaN or infinite: check how they were read")
    return frames


def copied(address: Optional[int], shape: tuple[int, ...]) -> Array:
    """An array from the library's memory."""
    values = np.empty(shape)
    if address:
        ctypes.memmove(values.ctypes.data, address, values.nbytes)
    return values


def columns_at(address: Optional[int], names: ctypes.c_char_p,
               rows: ctypes.c_size_t) -> dict[str, Array]:
    """A table from the library's memory, by the names of its columns."""
    keys = (names.value or b"").decode().split(",")
    return dict(zip(keys, copied(address, (rows.value, len(keys))).T))


class Table:
    """Rows that are gathered from the library's memory. `expected` spares it from growing."""

    def __init__(self, width: int, dtype: Any = np.float64, expected: int = 0) -> None:
        self.rows, self.count = np.empty((expected, width), dtype), 0

    def add(self, address: Optional[int], count: int, missing: float = np.nan) -> None:
        end = self.count + count
        if end > len(self.rows):
            self.rows.resize((max(end, 2 * self.count), self.rows.shape[1]), refcheck=False)
        target = self.rows[self.count:end]
        if address:
            ctypes.memmove(target.ctypes.data, address, target.nbytes)
        else:
            target[:] = missing
        self.count = end

    def finish(self) -> NDArray[Any]:
        self.rows.resize((self.count, self.rows.shape[1]), refcheck=False)
        return self.rows
