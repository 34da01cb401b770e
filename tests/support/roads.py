"""A mock of an OSRM server, on loopback."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit


class Handler(BaseHTTPRequestHandler):
    """The way from longitude a to longitude b is 100 a + b km, at a minute each.

    `faults` are served first.
    """

    def do_GET(self):
        server, url = self.server, urlsplit(self.path)
        server.requests += 1
        lons = [float(point.split(",")[0]) for point in url.path.split("/")[-1].split(";")]
        query = parse_qs(url.query)
        starts, ends = (
            [lons[int(i)] for i in query[k][0].split(";")] for k in ("sources", "destinations")
        )
        metres = [
            [None if (a, b) in server.cut else 1000 * (100 * a + b) for b in ends] for a in starts
        ]
        snaps = [{"distance": server.snaps.get(b, 0)} for b in ends]
        status, body = 200, {"code": "Ok", "distances": metres, "destinations": snaps}
        if server.timed:
            body["durations"] = [[m and m * 0.06 for m in row] for row in metres]
        if roadless := [n for n, lon in enumerate(lons) if lon in server.roadless]:
            which = f"coordinate {roadless[0]}" if server.tells_which else "any coordinate."
            message = f"Could not find a matching segment for {which}"
            status, body = 400, {"code": "NoSegment", "message": message}
        if len(starts) * len(ends) > server.most:
            status, body = 400, {"code": "TooBig"}
        if server.faults:
            status, body = server.faults.pop(0)
        if status is None:
            server.over.wait(5)
            return
        self.send_response(status)
        self.send_header("Location", server.url)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass


@contextmanager
def road_server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        vars(server).update(
            requests=0, most=10_000, faults=[], cut=set(), snaps={}, over=threading.Event()
        )
        vars(server).update(timed=True, roadless=set(), tells_which=True)
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield server
        finally:
            server.over.set()
            server.shutdown()
