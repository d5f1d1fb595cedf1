"""input.calibration in the daemon, and in the replay of its recording."""

import signal

from support.daemon import PIPE, rig
from support.programs import azitwin
from support.recorded import recordings

TABLE = "mic,f,gain (dB),phase (deg)\n" + "".join(
    f"{mic},{f},{mic - 1},{-0.004 * mic * f}\n" for mic in (1, 2, 3, 4) for f in (100, 2000))


def test_a_recording_keeps_the_calibration_that_the_daemon_read(daemon, tmp_path):
    table = tmp_path / "calibration.csv"
    table.write_text(TABLE)
    live = daemon({**PIPE, "record.always": "on", "snapshot.on_alarm": "off", "bias.network": "off",
                   "input.calibration": table})
    live.has_logged("gains in dB, phases in degrees")
    table.write_text(TABLE.replace("(deg)", "(rad)"))
    live.process.send_signal(signal.SIGHUP)
    live.has_logged("only at a restart: input.calibration")
    table.unlink()
    live.ask("set twin.gamma 2")
    live.feed(rig(1))
    live.finish()

    recording, = recordings(live.recordings)
    stored = azitwin("replay", recording.path, "--out", "-")
    assert f"the calibration in {recording.path.with_suffix('.ini')}" in stored.stderr
    table.write_text(TABLE)
    given = azitwin("replay", recording.path, "--out", "-", "--set", f"input.calibration={table}")
    assert stored.stdout == given.stdout and "matched by their numbers" in given.stderr
    refused = azitwin("replay", recording.path, "--set", "twin.profile=paper", status=2)
    assert "cannot apply input.calibration" in refused.stderr
