"""Publishes `modes` and `parameters` as a daemon would, with whatever verdicts a test wants.

`others` holds further messages by topic, such as a spectrum. They are sent twice a second.
"""

import threading
import time

import zmq

from support.daemon import free_port
from support.programs import settings


def mode(number, frequency, growth_rate, verdict="stable", **others):
    return {"mode": number, "frequency": frequency, "order": 1, "amplitude": 100,
            "growth_rate": growth_rate, "growth_rate_sd": 2,
            "stability": {"stable": -1, "unstable": 1}.get(verdict, 0), "extrapolated": 0,
            "time_left": None, "verdict": verdict, "state": "tracking", "steady_tone": False,
            **others}


class ScriptedRig:
    """The first mode leads, and the one with the highest growth rate is critical."""

    def __init__(self):
        endpoint = f"tcp://127.0.0.1:{free_port()}"
        self.arguments = settings({"publish.endpoint": endpoint})
        self.socket = zmq.Context.instance().socket(zmq.PUB)
        self.socket.bind(endpoint)
        self.conditions, self.others, self.events = {}, {}, []
        self.started = time.time()
        self.show("not_known")
        self.stopping = threading.Event()
        self.thread = threading.Thread(target=self.run)

    def show(self, verdict, *modes, tones=(), restart=False, **fields):
        critical = max(modes, key=lambda each: each["growth_rate"], default={})
        self.started = time.time() if restart else self.started
        self.rig = {"started": self.started,
                    "rig_stability": {"stable": -1, "unstable": 1}.get(verdict, 0),
                    "rig_verdict": verdict, "level": 200, "clipping": False, "overloaded": False,
                    "leading": modes[0]["mode"] if modes else None,
                    "critical": critical.get("mode"), "modes": modes, "other_tones": tones,
                    **fields}

    def announce(self, kind, name, level="info"):
        self.events.append({"kind": kind, "name": name, "level": level, "value": None,
                            "text": name})

    def run(self):
        seq = 0
        while not self.stopping.wait(0.05):
            rig = self.rig
            head = {"seq": seq, "time": time.time() - rig["started"], "timestamp": time.time(),
                    "conditions": self.conditions}
            leading = {**(rig["modes"] or [{}])[0], "rig_stability": rig["rig_stability"]}
            messages = [("modes", rig), ("parameters", leading)]
            messages += self.others.items() if seq % 10 == 0 else []
            while self.events:
                messages.append(("event", self.events.pop(0)))
            for topic, fields in messages:
                self.socket.send_string(topic, zmq.SNDMORE)
                self.socket.send_json({**head, **fields})
            seq += 1

    def __enter__(self):
        self.thread.start()
        return self

    def __exit__(self, *_):
        self.stopping.set()
        self.thread.join()
        self.socket.close(linger=0)
