"""`azitwin view` on a free port, with Python's HTTP client."""

import http.client
import signal
import subprocess
from urllib.parse import urlsplit

from support.daemon import PATIENCE, eventually, strict_json
from support.programs import AZITWIN


class View:
    def __init__(self, *arguments, listen="127.0.0.1:0", **options):
        self.process = subprocess.Popen([AZITWIN, "view", "--listen", listen, *arguments],
                                        stdout=subprocess.PIPE, text=True, **options)
        self.port = urlsplit(self.process.stdout.readline().strip()).port
        self.origin = f"http://127.0.0.1:{self.port}"

    def request(self, path, method="GET", **headers):
        """The status and the body."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        try:
            connection.request(method, path, headers=headers)
            response = connection.getresponse()
            return response.status, response.read()
        finally:
            connection.close()

    def news(self, cursor="", **headers):
        return strict_json(self.request(f"/news?cursor={cursor}", **headers)[1])

    def wait(self, wanted):
        """The first whole news that is wanted."""
        return eventually(lambda: wanted(news := self.news()) and news, "news", 0.05)

    def command(self, name, **headers):
        """As the page sends it. Returns the status."""
        return self.request(f"/command/{name}", "POST", **{"Origin": self.origin, **headers})[0]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.send_signal(signal.SIGTERM)
        try:
            assert self.process.wait(PATIENCE) == 0
        finally:
            self.process.kill()
