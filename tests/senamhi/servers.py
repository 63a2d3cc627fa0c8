"""Servers on loopback that stand in for SENAMHI's, and the ways in which they can misbehave."""

import json
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

KEY = "k3y/of+the-tests"


@dataclass
class Call:
    path: str
    query: dict
    key: str | None


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        call = Call(url.path, dict(parse_qsl(url.query)), self.headers["apikey"])
        self.server.calls.append(call)
        with suppress(OSError):  # the client may have given up
            self.server.choose(call)(self)

    def log_message(self, *_):
        pass


@contextmanager
def serving(choose, tls=None):
    """`choose` takes a Call and returns an answer, such as `reply(...)` or `hang`."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.choose, server.calls, server.closing = choose, [], threading.Event()
        server.url = f"http{'s' if tls else ''}://127.0.0.1:{server.server_port}"
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
            thread.join()


def reply(body, status=200, headers=None):
    data = body if isinstance(body, bytes) else json.dumps(body).encode()

    def send(handler):
        handler.send_response(status)
        for name, value in ({"Content-Length": len(data)} | (headers or {})).items():
            handler.send_header(name, str(value))
        handler.end_headers()
        handler.wfile.write(data)

    return send


def hang(handler):
    handler.server.closing.wait()


def trickle(handler):
    reply(b"", headers={"Content-Length": 10**6})(handler)
    while not handler.server.closing.wait(0.01):
        handler.wfile.write(b" ")


cut = reply(b'{"status": true, "data": {"colu', headers={"Content-Length": 5000})


def in_turn(*answers):
    """The last answer is repeated."""
    waiting = list(answers)
    return lambda call: waiting.pop(0) if len(waiting) > 1 else waiting[0]


def station(code, name, category="CO", latitude=-8.0):
    return {
        "stationId": code,
        "name": name,
        "categoryAbbreviation": category,
        "latitude": str(latitude),
        "longitude": "-78.5",
        "altitude": 3100,
    }


def month_reply(rain_mm):
    """Daily if its keys are dates, and hourly if they are datetimes."""
    is_hourly = any(hasattr(at, "hour") for at in rain_mm)
    column = "N_LLUVIA" if is_hourly else "PRECIPITACION"
    readings = [
        {
            "date": f"{at:%d/%m/%Y}" if is_hourly else f"{at}",
            "time": f"{at:%H:%M}" if is_hourly else "",
            "values": [{"column": column, "value": depth_mm}],
        }
        for at, depth_mm in rain_mm.items()
    ]
    data = {"columns": [{"column": column, "unit": "mm"}], "readings": readings}
    return {"status": True, "data": data}


class Api:
    """`rain_mm` is by station and time. `faults` answers for a (station, period), or for "list"."""

    def __init__(self):
        self.stations, self.rain_mm, self.faults = [], {}, {}
        self.months_asked = []
        self.stamp = None

    def __call__(self, call):
        if call.key != KEY:
            return reply({"status": False, "message": f"{call.key} no es válida"}, 401)
        stamp = {"generated": self.stamp()} if self.stamp else {}
        if call.path in ("/api/stations", "/api/stations/actives"):
            return self.faults.get("list") or reply({"status": True, "data": self.stations} | stamp)
        code, period = call.path.split("/")[3], call.query["period"]
        self.months_asked.append((code, period))
        month = {at: mm for at, mm in self.rain_mm.get(code, {}).items() if f"{at:%Y%m}" == period}
        return self.faults.get((code, period)) or reply(month_reply(month) | stamp)
