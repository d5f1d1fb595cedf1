"""The page's server, over HTTP, with the real daemon behind it."""

import contextlib
import os
import re
import signal
import socket
import subprocess
import time

import numpy as np
import pytest

from support.daemon import PIPE, eventually, free_port
from support.programs import ROOT, azitwin
from support.scripted_rig import ScriptedRig
from support.view import View

PROMTOOL = ROOT / "build" / "promtool" / "promtool"
TOKEN = "open-sesame"


def column(news, name):
    return [row[news["columns"].index(name)] for row in news["rows"]]


def metrics(view):
    text = view.request("/metrics")[1].decode()
    check = subprocess.run([PROMTOOL, "check", "metrics"], input=text, text=True,
                           capture_output=True)
    assert (check.returncode, check.stdout + check.stderr) == (0, "")
    pairs = [line.rsplit(" ", 1) for line in text.splitlines() if not line.startswith("#")]
    return {name: float(value) for name, value in pairs}


@pytest.mark.asan
@pytest.mark.tsan
def test_history_is_what_was_published_and_outlasts_a_restart(daemon):
    live = daemon()
    published = live.subscribe("parameters")
    with View(*live.arguments) as view:
        first = view.wait(lambda news: len(news["rows"]) > 20 and news["waveform"])
        times = column(first, "time")
        newest = published.until(lambda message: message["time"] > times[-1] - 1e-5)
        for name in first["columns"][5:]:
            assert column(first, name)[-1] == pytest.approx(newest[name], rel=1e-6)
        later = eventually(lambda: view.news(first["cursor"])["rows"])
        assert later[0][1] == pytest.approx(times[-1] + 0.05, abs=0.002)
        assert "columns" in view.news("1.2.3"), "a stranger's cursor starts afresh"

        live.kill()
        view.wait(lambda news: news["state"] == "lost")
        live.start()
        again = view.wait(lambda news: news["state"] == "current")
        assert column(again, "time")[:len(times)] == times
        assert np.diff(column(again, "time")).min() < 0 < np.diff(column(again, "axis")).min()


def test_a_daemon_without_samples_is_not_current(daemon):
    live = daemon(PIPE)
    with View(*live.arguments) as view:
        view.wait(lambda news: news["state"] == "starved")
        assert metrics(view)["azitwin_up"] == 0


@pytest.mark.asan
def test_only_our_own_page_reaches_the_buttons(daemon):
    live = daemon(PIPE)
    with View(*live.arguments) as view:
        foreign = f"rebound.example:{view.port}"
        for origin in "http://other.example", "null", "http://127.0.0.1:1", view.origin + "0":
            assert view.command("assimilation-off", Origin=origin) == 403
            assert view.request("/news", Origin=origin)[0] == 403
        assert view.command("assimilation-off", Host=foreign, Origin=f"http://{foreign}") == 403
        for host in foreign, "localhost.example", "127.0.0.1.example", "[::1", "", "x" * 2000:
            assert view.request("/news", Host=host)[0] == 403
        assert view.request("/command/assimilation-off", "POST")[0] == 403
        assert view.request("/command/assimilation-off")[0] == 404
        assert view.command("reset") == view.request("/../view.c")[0] == 404
        assert live.status()["assimilating"]

        for host in "localhost:8000", "[::1]:9880", "127.0.0.1":
            assert view.request("/", Host=host)[0] == 200
        assert view.command("assimilation-off") == 200
        assert not live.status()["assimilating"]


@pytest.mark.parametrize("options, listen", [([], "0.0.0.0:0"),
                                             (["--host", "rig.example"], "127.0.0.1:0")])
def test_what_others_can_reach_is_read_only_without_a_token(daemon, options, listen):
    live = daemon(PIPE)
    with View(*live.arguments, *options, listen=listen) as view:
        assert view.news()["rights"] == "look"
        assert view.request("/", Host="rig.example")[0] == (200 if options else 403)
        assert view.command("assimilation-off", Authorization=f"Bearer {TOKEN}") == 403
    with View(*live.arguments, *options, listen=listen,
              env={**os.environ, "AZITWIN_TOKEN": TOKEN}) as view:
        assert view.news()["rights"] == "token"
        for wrong in "", TOKEN[:-1], TOKEN + TOKEN, TOKEN.upper():
            assert view.command("assimilation-off", Authorization=f"Bearer {wrong}") == 403
        assert live.status()["assimilating"]
        assert view.command("assimilation-off", Authorization=f"Bearer {TOKEN}") == 200
        assert not live.status()["assimilating"]


def test_stalled_browsers_and_a_stalled_command_hold_up_nobody(daemon):
    live = daemon()
    with View(*live.arguments) as view:
        view.wait(lambda news: news["spectrum"])
        head = f"HTTP/1.1\r\nHost: 127.0.0.1:{view.port}\r\nOrigin: {view.origin}\r\n\r\n"
        stalled = []
        for request in ["GET /ne", f"GET /news {head}" * 200] * 4:
            stalled.append(socket.socket())
            stalled[-1].setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
            stalled[-1].connect(("127.0.0.1", view.port))
            stalled[-1].sendall(request.encode())
        count = len(view.news()["rows"])
        news = view.wait(lambda news: len(news["rows"]) > count + 20)
        assert np.diff(column(news, "time")) == pytest.approx(0.05, abs=0.002)

        live.process.send_signal(signal.SIGSTOP)
        try:
            stalled[0].sendall(f"ws {head}POST /command/snapshot {head}".encode())
            view.wait(lambda news: news["state"] == "lost")
        finally:
            live.process.send_signal(signal.SIGCONT)
        for client in stalled:
            client.close()


def test_metrics_pass_promtool_and_vanish_when_stale(daemon):
    live = daemon()
    with View(*live.arguments) as view:
        view.wait(lambda news: [status["stability"] for status in news["status"]] == [1])
        now = metrics(view)
        assert now["azitwin_up"] == now["azitwin_stability"] == now["azitwin_assimilating"] == 1
        assert now["azitwin_frequency_hertz"] == pytest.approx(1090, abs=5)
        assert now['azitwin_sensor_ok{sensor="p4"}'] == now['azitwin_state{state="tracking"}'] == 1
        live.kill()
        view.wait(lambda news: news["state"] == "lost")
        assert metrics(view) == {"azitwin_up": 0}

    sent = {name.split("{")[0] for name in now}
    rules = ROOT / "tools" / "examples" / "alerts.yml"
    subprocess.run([PROMTOOL, "check", "rules", rules], check=True, capture_output=True)
    assert set(re.findall(r"azitwin_\w+", rules.read_text())) <= sent
    documented = re.findall(r"`(\w+)[`{]", (ROOT / "docs" / "subscribers.md").read_text())
    assert sent <= {f"azitwin_{name}" for name in documented}


def test_conditions_are_metrics_and_their_names_stay_labels():
    with ScriptedRig() as rig, View(*rig.arguments) as view:
        rig.conditions = {"phi": 0.52, 'a"} 1\\': 300, "unknown": None}
        shown = eventually(lambda: {name: value for name, value in metrics(view).items()
                                    if name.startswith("azitwin_condition")}, pause=0.1)
    assert shown == {'azitwin_condition{name="phi"}': 0.52,
                     r'azitwin_condition{name="a\"} 1\\"}': 300}


@pytest.mark.parametrize("words, complaint", [
    (["--listen", "9880"], "HOST:PORT"),
    (["--listen", "127.0.0.1:65536"], "HOST:PORT"),
    (["--listen", "127.0.0.1:http"], "HOST:PORT"),
    (["--token", "short"], "at least 8"),
    (["page"], "not an option"),
])
def test_mistakes_are_named(words, complaint):
    assert complaint in azitwin("view", *words, status=2).stderr


def test_a_port_in_use_is_named():
    nobody = ["--set", f"publish.endpoint=tcp://127.0.0.1:{free_port()}"]
    with View(*nobody) as view:
        assert view.news()["state"] == "waiting"
        second = azitwin("view", *nobody, "--listen", f"127.0.0.1:{view.port}", status=1)
        assert "in use" in second.stderr and "--listen" in second.stderr


def test_clients_that_trickle_their_headers_shut_nobody_out(daemon):
    with View(*daemon(PIPE).arguments) as view, contextlib.ExitStack() as stack:
        for _ in range(300):
            client = stack.enter_context(socket.create_connection(("127.0.0.1", view.port)))
            client.sendall(b"GET / HTTP/1.1\r\nHost")
            time.sleep(0.003)
        assert view.request("/metrics")[0] == view.request("/")[0] == 200
