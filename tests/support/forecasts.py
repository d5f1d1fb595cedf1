"""The forecast and the map on simulated rigs: `make forecast-accuracy` prints their pass rates."""

import argparse
import importlib
import secrets
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy.signal import hilbert

from support.programs import BUILD

# The paper's rig at a lower frequency, which takes a third of the time. Its rates, its splitting in
# Hz and the density of its noise are the same.
RATE = 4000  # Hz
RIG = {"input_rate": RATE, "rig_frequency": 400, "epsilon": 0.0063, "noise": 0.28}
HOLD = 15  # s
AHEAD = {0.1: 1, 0.5: 5, 1.0: 10, 2.0: 20}  # s, and the index in a forecast of 2 s
BOUNDARY = 0.513
STAIRS = np.linspace(0.4646, 0.499, 8)  # growth rates of -34 to -10 1/s on the paper's rig
BAND_RIGS = {
    "stable": {"phi": 0.4875},
    "near the limit": {"phi": 0.505},
    "limit cycle": {"phi": 0.5375},
    "slow ramp": {"phi": (0.48, 0.55), "ramp": (4, 28)},
    "quick ramp": {"phi": (0.48, 0.55), "ramp": (12, 20)},
    "ramp down": {"phi": (0.55, 0.48), "ramp": (4, 28)},
}


def package():
    sys.path.insert(0, str(BUILD / "python"))
    return importlib.import_module("azitwin")


def paper_rig(seed, seconds, twin_profile=None, **options):
    """The paper's profile is set for the rig as it was published."""
    return package().simulate(seed=seed, seconds=seconds, **({} if twin_profile else RIG),
                              **options)


def true_state(run):
    """The amplitude and the nature at each frame, from the true pressure."""
    angles = np.radians(run.angles)
    shapes = np.column_stack([np.cos(angles), np.sin(angles)])
    a, b = hilbert(np.linalg.pinv(shapes) @ run.pressure.T)
    power = abs(a) ** 2 + abs(b) ** 2
    return {"amplitude": np.sqrt(power), "nature": np.arcsin(2 * (a * b.conj()).imag / power) / 2}


def twin_after(samples, rate=RATE, **settings):
    twin = package().Twin(rate, samples.shape[1], **settings)
    twin.feed(samples)
    return twin


def leading(forecast):
    return next(mode for mode in forecast["modes"] if mode["mode"] == forecast["leading"])


def band_trials(seed, rig, seconds=30, **settings):
    """Rows of: whether the band held the truth, the median's error, and that of no change."""
    run = paper_rig(seed, seconds, **BAND_RIGS[rig], **settings)
    samples, rate = run[0], round(run[1])
    twin, rows = twin_after(samples[:4 * rate], rate, **settings), []
    amplitude = true_state(run)["amplitude"]
    for now in range(5, seconds - 2):
        twin.feed(samples[(now - 1) * rate:now * rate])
        forecast = twin.forecast(2.0)
        truth = amplitude[[round((now + ahead) * rate) - 1 for ahead in AHEAD]]
        low, median, high = (np.take(forecast[key], [*AHEAD.values()])
                             for key in ("low", "median", "high"))
        rows.append([(low <= truth) & (truth <= high), abs(median - truth),
                     abs(forecast["median"][0] - truth)])
    return np.array(rows)


def long_run_errors(seed, phi, **settings):
    """The worse of the two percentiles: as a fraction for the amplitude, in degrees for χ."""
    run = paper_rig(seed, 20 if settings else 60, phi=phi, **settings)
    mode = leading(twin_after(run[0][:round(20 * run[1])], run[1], **settings).forecast(0.1))
    model = mode["long_run"]
    truth = {key: np.percentile(values[::16], [5, 95]) for key, values in true_state(run).items()}
    return (max(abs(model["amplitude"][::4] / truth["amplitude"] - 1)),
            np.degrees(max(abs(model["nature"][::4] - truth["nature"]))), mode["agrees"])


def damper_error(seed):
    twin = twin_after(paper_rig(seed, 20, phi=0.5625)[0])
    predicted = leading(twin.forecast(2.0, change={"growth_rate": -12}))["long_run"]["amplitude"]
    damped = paper_rig(seed, 5, phi=0.5625, nu=633.77 * 0.5625 - 331.39 - 12)
    return abs(predicted[2] / np.median(true_state(damped)["amplitude"]) - 1)


def holds(seed, shown, true, seconds=HOLD):
    """The paper's rig at each `true` Φ in turn, with a last channel that reads `shown`."""
    noise, parts = np.random.default_rng(seed), []
    for index, (reading, phi) in enumerate(zip(shown, true)):
        samples = paper_rig(seed * 16 % 2 ** 31 + index, seconds, phi=phi, no_flaws=True)[0]
        parts.append(np.column_stack([samples, noise.normal(reading, 0.002, len(samples))]))
    return np.concatenate(parts)


def mapped(samples, **settings):
    return twin_after(samples, input_channels=[1, 2, 3, 4], input_conditions="phi=5", **settings)


def upwards(twin):
    return next(margin for margin in twin.margins if margin["direction"] == 1)


def departures(twin):
    return [event for event in twin.events if event["kind"] == "map"]


def bent(shown):
    """The same ends as the staircase's, with a slope that trebles from one to the other."""
    along = (shown - STAIRS[0]) / np.ptp(STAIRS)
    return STAIRS[0] + np.ptp(STAIRS) * (along + along ** 2) / 2


def staircase(seed, curve=None):
    """The boundary's error and how far `safe` lies, in the distance left, and the false events."""
    true = curve or (lambda shown: shown)
    twin = mapped(holds(seed, STAIRS, true(STAIRS)))
    margin, beyond = upwards(twin), np.linspace(STAIRS[-1], 0.53)
    left = np.interp(BOUNDARY, true(beyond), beyond) - STAIRS[-1]
    boundary, safe = ((np.inf if margin[key] is None else margin[key] - STAIRS[-1]) / left
                      for key in ("boundary", "safe"))
    return boundary - 1, safe, len(departures(twin))


def without_effect(seed):
    """Whether a condition without effect got no boundary, and then a change its event."""
    twin = mapped(holds(seed, STAIRS[::2], [0.4875] * 4))
    harmless = all(margin["boundary"] is None for margin in twin.margins) and not departures(twin)
    twin.feed(holds(seed + 1, STAIRS[2:3], [0.502], 30))
    return harmless and len(twin.margins) == 2, bool(departures(twin))


def estimate_errors(seed):
    """The twin's mean errors in 1/s: on a hold, and on ramps of 2 1/s a second up and down."""
    errors = []
    for phi in 0.4875, (0.46, 0.505), (0.505, 0.46):
        run = paper_rig(seed, 22, phi=phi, **({"ramp": (6, 22)} if np.ndim(phi) else {}))
        rows = package().replay(*run)
        truth = np.interp(rows["time"], run.truth["time"], run.truth["growth_rate"])
        errors.append(np.nanmean((rows["growth_rate"] - truth)[rows["time"] > 8]))
    return errors


def rate_of(passed):
    return f"{np.sum(passed)} of {len(passed)}"


def print_bands(over, rigs, **settings):
    for rig in rigs:
        rows = np.concatenate(over(partial(band_trials, rig=rig, **settings))).mean(axis=0)
        held = ", ".join(f"{100 * share:.0f}" for share in rows[0])
        score = ", ".join(f"{ratio:.2f}" for ratio in rows[1] / rows[2])
        good = np.all((0.8 <= rows[0]) & (rows[0] <= 0.97))
        print(f"  {rig}: held {held} %; error {score} of that of no change",
              "" if good else "FAILS")


def print_long_runs(over, **settings):
    for phi, limit in (0.5375, 0.1), (0.4875, 0.25):
        amplitude, nature, agrees = np.array(
            over(partial(long_run_errors, phi=phi, **settings)), float).T
        print(f"  Φ = {phi}: amplitude within {100 * limit:.0f} % in {rate_of(amplitude <= limit)}"
              f" (worst {100 * amplitude.max():.0f} %), χ within 10° in {rate_of(nature <= 10)}"
              f" (worst {nature.max():.1f}°), said to agree in {rate_of(agrees == 1)}")


def band_table(over):
    print("The 90 % band, 0.1, 0.5, 1 and 2 s ahead (80 to 97 %):")
    print_bands(over, BAND_RIGS)


def long_run_table(over):
    print("The long run after 20 s:")
    print_long_runs(over)
    errors = np.array(over(damper_error))
    print(f"With 12 1/s of damping: within 15 % in {rate_of(errors <= 0.15)}"
          f" (worst {100 * errors.max():.0f} %)")


def paper_table(over):
    print("The paper profile:")
    print_bands(over, ["limit cycle", "stable"], seconds=16, twin_profile="paper")
    print_bands(over, ["slow ramp"], twin_profile="paper")
    print_long_runs(over, twin_profile="paper")


def lag_table(over):
    held, up, down = np.mean(over(estimate_errors), axis=0)
    print(f"The map takes the twin's growth rate to be 1 1/s too low and 1 s late. On a hold it is"
          f" off by {held:+.1f} 1/s, and on a ramp it is {(down - up) / 4:.1f} s late.")


def map_table(over):
    for name, curve in ("A staircase", None), ("One that bends", bent):
        error, safe, events = np.array(over(partial(staircase, curve=curve))).T
        print(f"{name}, in the distance left: the boundary's median error is"
              f" {np.median(abs(error)):.2f} (bias {np.median(error):+.2f}), and `safe` lies at"
              f" {np.median(safe):.2f}. It is beyond the last hold in {rate_of(safe > 0)}, and past"
              f" the boundary in {rate_of(safe > 1)}. False events: {events.sum():.0f}")
    harmless, noticed = np.array(over(without_effect)).T
    print(f"A condition without effect has no boundary in {rate_of(harmless)}."
          f" A change of 10 1/s then gives the event in {rate_of(noticed)}")


def main():
    tables = {"band": band_table, "long": long_run_table, "paper": paper_table, "map": map_table,
              "lag": lag_table}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first", type=int, default=secrets.randbelow(10 ** 8))
    parser.add_argument("--tables", nargs="+", choices=tables, default=tables)
    given = parser.parse_args()
    seeds = range(given.first, given.first + 2 * given.seeds, 2)
    print(f"{given.seeds} seeds from {given.first}")
    with ProcessPoolExecutor() as pool:
        for name in given.tables:
            tables[name](lambda trial: list(pool.map(trial, seeds)))


if __name__ == "__main__":
    main()
