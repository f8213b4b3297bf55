"""A stand-in for a PI Web API on 127.0.0.1, with the replies and failures that AVEVA documents."""

import base64
import json
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count
from statistics import fmean
from urllib.parse import parse_qs, urlsplit

HOUR = 3600
ARCHIVE = "PISRV"
LOST_ARCHIVE = "[-10722] PINET: Timeout on PI RPC or System Call."
NO_ACCESS = "[-10400] No Read Access - Secure Object"


@dataclass
class Hour:
    """An hour's summary in full. A plain number is an hour that is all good, and text is a digital state."""

    value: object
    percent_good: float = 100.0
    more: dict = field(default_factory=dict)
    """Further members of the average's timed value, such as `Questionable`."""


@dataclass
class Point:
    name: str
    web_id: str
    unit: str = ""
    kind: str = "Float32"
    hours: dict = field(default_factory=dict)
    """By their start in seconds. An hour that is not here is left out of replies, unless it is after the snapshot."""
    minutes: dict = field(default_factory=dict)
    """Likewise. Without them, each minute has its hour's value."""
    future: bool = False
    heard_until: int | None = None
    """When its link to the plant went down, in seconds. What came later arrives once this is unset."""

    def snapshot(self):
        """The time and the value of the last that it has been sent. A new point holds the state Pt Created."""
        if heard := [time for time in self.minutes if self.heard_until is None or time < self.heard_until]:
            return max(heard), self.minutes[max(heard)]
        heard = [time for time in self.hours if self.heard_until is None or time < self.heard_until]
        if not heard:
            return 0, "Pt Created"
        return min(max(heard) + HOUR - 1, self.heard_until or 2**62), self.hours[max(heard)]

    def values(self, times):
        """PI carries the snapshot forward, and calls that 100 % good."""
        last, value = self.snapshot()
        known = self.minutes if self.minutes and times.step < HOUR else None
        return {
            time: value if time > last else known.get(time) if known else self.hours.get(self._start(time, times))
            for time in times
        }

    @staticmethod
    def _start(time, times):
        return time if times.step == HOUR else time - time % HOUR


class Pi:
    """Use `with Pi().started() as pi`, fill it with `put`, and give a site `pi.section()` as its `source`.

    These switches may be set at any time:
    `down` hangs up on every request; `status` answers each with that status, and `retry_after` as its header;
    `allowance` answers so many more requests, and the rest with 429; `delay` waits so many seconds first;
    `hanging` answers nothing until it is unset; `dripping` ("headers" or "body") sends bytes until it is unset;
    `failing` names tags whose archive cannot be reached; `denied` those whose data this user may not read;
    `refused` those for which a whole request is answered with 409; `without` is a route that a proxy does not pass;
    `broken_off` adds a WebException to summaries;
    `body` is sent in place of any reply; `authorization` is the header to insist on.
    """

    def __init__(self, tls=None):
        self.points, self.requests = {}, []
        self.failing, self.denied, self.refused, self.without = set(), set(), set(), None
        self.down = self.hanging = self.dripping = self.broken_off = False
        self.status = self.retry_after = self.allowance = self.authorization = self.body = None
        self.delay, self.max_items, self.port = 0.0, 150_000, 0
        self.durations = {"1h": HOUR, "1m": 60}
        self.stopped, self._tls, self._serials = threading.Event(), tls, count(1)

    @property
    def url(self):
        return f"{'https' if self._tls else 'http'}://127.0.0.1:{self.port}/piwebapi"

    def section(self, **more):
        return {"kind": "pi", "url": self.url, "server": ARCHIVE, **more}

    def put(self, tag, values=(), start=0, **attributes):
        """Hourly values from `start` in seconds: a number, a state's name, an `Hour`, or None for nothing."""
        if tag.casefold() not in self.points:
            self.points[tag.casefold()] = Point(tag, f"F1DP{next(self._serials):060d}")
        point = self.points[tag.casefold()]
        vars(point).update(attributes)
        point.hours |= {start + n * HOUR: value for n, value in enumerate(values) if value is not None}

    def put_minutes(self, tag, values, start):
        """A number for each minute from `start`. Each hour is the mean of its minutes."""
        self.put(tag)
        point = self.points[tag.casefold()]
        point.minutes |= {start + n * 60: value for n, value in enumerate(values)}
        for hour in {time - time % HOUR for time in point.minutes}:
            point.hours[hour] = fmean(
                point.minutes[time] for time in range(hour, hour + HOUR, 60) if time in point.minutes
            )

    def put_all(self, columns, start):
        for tag, values in columns.items():
            self.put(tag, values, start)

    def cut_link(self, time, tags=None):
        """From this time in seconds, PI hears nothing of these tags, or of any. None restores the link."""
        for point in self.points.values():
            if tags is None or point.name in tags:
                point.heard_until = time

    def delete(self, tag):
        del self.points[tag.casefold()]

    def require_password(self, username, password):
        self.authorization = "Basic " + base64.b64encode(f"{username}:{password}".encode()).decode()

    @contextmanager
    def started(self):
        """It comes back on the same port when it is started again."""
        self.stopped.clear()
        with ThreadingHTTPServer(("127.0.0.1", self.port), _Handler) as server:
            server.pi, self.port = self, server.server_port
            if self._tls:
                server.socket = self._tls.wrap_socket(server.socket, server_side=True, do_handshake_on_connect=False)
            threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
            try:
                yield self
            finally:
                self.stopped.set()
                server.shutdown()

    def answer(self, target, authorization):
        address = urlsplit(target)
        if self.status:
            return self.status, {"Errors": ["The request failed."]}
        if self.allowance is not None:
            if self.allowance <= 0:
                return 429, {"Errors": ["Rate limit was reached."]}
            self.allowance -= 1
        if self.authorization and authorization != self.authorization:  # As careless as a proxy may be.
            return 401, {"Message": f"Authorization has been denied for this request: {authorization}"}
        if len(address.query) > 2048:
            return 414, {"Errors": ["The query is too long."]}
        routes = {"points/multiple": self._points, "streamsets/summary": self._summaries, "streamsets/end": self._ends}
        route, query = address.path.removeprefix("/piwebapi/"), parse_qs(address.query)
        if route not in routes or route == self.without:
            return 404, {"Message": "No HTTP resource was found."}
        by_id = {point.web_id: point for point in list(self.points.values())}
        if unknown := [web_id for web_id in query.get("webId", []) if web_id not in by_id]:
            return 400, {"Errors": [f"Unknown or invalid WebID format: '{unknown[0]}'."]}
        query["points"] = [by_id[web_id] for web_id in reversed(query.get("webId", []))]
        if any(point.name in self.refused for point in query["points"]):
            return 409, {"Errors": ["Unsupported operation on the given object."]}
        return routes[route](query)

    def _points(self, query):
        items = [{"Identifier": path, "IdentifierType": "Path", **self._look_up(path)} for path in query["path"]]
        return 207 if any(item["Exception"] for item in items) else 200, {"Items": items[::-1]}

    def _look_up(self, path):
        archive, _, name = path.removeprefix("\\\\").partition("\\")
        if archive.upper() != ARCHIVE:
            return {"Exception": {"Errors": [LOST_ARCHIVE]}}
        point = self.points.get(name.casefold())
        if point is None or point.name in self.failing:
            return {"Exception": {"Errors": [LOST_ARCHIVE if point else f"PI Point not found '{path}'."]}}
        found = {"WebId": point.web_id, "Name": point.name, "Path": path, "PointType": point.kind}
        return {
            "Object": found | {"EngineeringUnits": point.unit, "Step": False, "Future": point.future},
            "Exception": None,
        }

    def _ends(self, query):
        streams = []
        for point in query["points"]:
            time, value = point.snapshot()
            timed = _timed("Average", time, self._error(point) or value)
            streams.append({"WebId": point.web_id, "Name": point.name, "Items": [timed]})
        return 200, {"Items": streams}

    def _error(self, point):
        """The hour that stands in for a point's values if they cannot be had."""
        if point.name in self.failing | self.denied or point.kind in ("Digital", "String"):
            said = {**dict.fromkeys(self.denied, NO_ACCESS), **dict.fromkeys(self.failing, LOST_ARCHIVE)}
            errors = [{"FieldName": "Value", "Message": [said.get(point.name, "The summary needs a numeric stream.")]}]
            return Hour(None, None, {"Good": False, "Errors": errors})
        return None

    def _summaries(self, query):
        asked = {key: query.get(key) for key in ("calculationBasis", "summaryDuration", "timeType")}
        if list(asked.values()) not in ([["TimeWeighted"], [each], ["EarliestTime"]] for each in self.durations):
            return 400, {"Errors": [f"This stand-in has only time-weighted {list(self.durations)}, not {asked}."]}
        step = self.durations[query["summaryDuration"][0]]
        start, end = (int(datetime.fromisoformat(query[key][0]).timestamp()) for key in ("startTime", "endTime"))
        hours, kinds = range(start, end - step + 1, step), query.get("summaryType", ["Total"])
        if len(hours) * len(kinds) * len(query["webId"]) > self.max_items:
            return 400, {"Errors": [f"The request would return more than the maximum of {self.max_items} items."]}
        streams = [self._stream(point, hours, kinds) for point in query["points"]]
        if self.broken_off:
            return 200, {"Items": streams[:1], "WebException": {"StatusCode": 500, "Errors": ["The stream ended."]}}
        return 200, {"Items": streams}

    def _stream(self, point, hours, kinds):
        values = {time: value for time, value in point.values(hours).items() if value is not None}
        if error := self._error(point):
            values = {hours[0]: error}
        items = [{"Type": k, "Value": _timed(k, time, value)} for k in kinds[::-1] for time, value in values.items()]
        return {"WebId": point.web_id, "Name": point.name, "Path": f"\\\\{ARCHIVE}\\{point.name}", "Items": items}


def _timed(kind, time, hour):
    if isinstance(hour, str):
        hour = Hour({"Name": hour, "Value": 253, "IsSystem": True}, 0.0, {"Good": False})
    elif not isinstance(hour, Hour):
        hour = Hour(hour)
    stamp = f"{datetime.fromtimestamp(time, UTC):%Y-%m-%dT%H:%M:%S}.0000000Z"
    timed = {"Timestamp": stamp, "UnitsAbbreviation": "", "Good": True, "Questionable": False, "Substituted": False}
    return timed | ({"Value": hour.percent_good} if kind == "PercentGood" else {"Value": hour.value, **hour.more})


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        with suppress(OSError):  # The client has given up, or does not trust the certificate.
            super().handle()

    def log_message(self, *_):
        pass

    def do_GET(self):
        pi = self.server.pi
        pi.requests.append(self.path)
        pi.stopped.wait(pi.delay)
        while pi.hanging and not pi.stopped.wait(0.02):
            pass
        if pi.dripping:
            self._drip(pi)
        elif not pi.down and not pi.stopped.is_set():
            self._send(pi, *pi.answer(self.path, self.headers.get("Authorization")))
            return
        self.close_connection = True

    def _send(self, pi, status, reply):
        body = json.dumps(reply).encode() if pi.body is None else pi.body
        self.send_response(status if pi.body is None else pi.status or 200)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        if status >= 400 and pi.retry_after is not None:
            self.send_header("Retry-After", str(pi.retry_after))
        self.end_headers()
        self.wfile.write(body)

    def _drip(self, pi):
        self.wfile.write(b"HTTP/1.1 200 OK\r\n" + (b"X-Wait:" if pi.dripping == "headers" else b"\r\n"))
        while pi.dripping and not pi.stopped.wait(0.02):
            self.wfile.write(b" ")
