"""A simulated rig, and its truth."""

from ctypes import byref, c_char_p, c_size_t, c_uint, c_uint64, c_void_p
from typing import Iterator, Optional

from ._arrays import Array, columns_at, copied
from ._library import FilePath, as_text, encode, library, settings_of

SECTIONS = ("input_", "input.", "rig_", "rig.")  # the settings that shape a simulated rig


class Simulation(tuple[Array, float]):
    """The samples, as frames by microphones in Pa, and the rate in Hz: what `read()` gives."""

    angles: list[float]
    """Of the microphones, in degrees: give them to the twin as `rig_angles`."""
    pressure: Optional[Array] = None
    """The true pressure, without noise or flaws, in the shape of the samples."""
    truth: Optional[dict[str, Array]] = None
    """The columns of the truth's table, by name, a hundred times a second."""


def _words(name: str, value: object) -> Iterator[str]:
    """A list of numbers is one value, and a list of texts or of lists repeats the option."""
    if isinstance(value, (list, tuple)) and all(isinstance(item, (str, list, tuple))
                                                for item in value):
        for item in value:
            yield f"{name}={item if isinstance(item, str) else '/'.join(map(str, item))}"
    elif value is not None:
        yield f"{name}={as_text(value)}"


def simulate(*, truth: bool = True, config: Optional[FilePath] = None,
             **options: object) -> Simulation:
    """What `azitwin simulate` writes. Its options are keywords, with _ for a dash.

        samples, rate = simulate(seconds=10, phi=(0.49, 0.56), ramp=(2, 8), input_rate=20000)
        run = simulate(mode=["1090/1/-20:15", "380/0/-30"], seed=2)
    """
    settings = {name: options.pop(name) for name in list(options) if name.startswith(SECTIONS)}
    words = [encode(word) for name, value in options.items() for word in _words(name, value)]
    made, microphones, frames = c_void_p(), c_uint(), c_uint64()
    try:
        with settings_of(config, settings) as given:
            library.azitwin_simulate(given, (c_char_p * len(words))(*words), len(words),
                                     byref(made))
        angles = library.azitwin_simulation_angles(made, byref(microphones))
        samples = library.azitwin_simulation_samples(made, byref(frames))
        shape = frames.value, microphones.value
        run = Simulation((copied(samples, shape), library.azitwin_simulation_rate(made)))
        run.angles = copied(angles, shape[1:]).tolist()
        if truth:
            names, rows = c_char_p(), c_size_t()
            table = library.azitwin_simulation_truth(made, byref(names), byref(rows))
            run.truth = columns_at(table, names, rows)
            run.pressure = copied(library.azitwin_simulation_pressure(made), shape)
        return run
    finally:
        library.azitwin_simulation_destroy(made)
