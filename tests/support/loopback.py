"""A real HTTP server on loopback that stands in for a data service.

with serving() as server:
    server.route("/graph/fredgraph.csv", "DATE,GDP\\n...")
    monkeypatch.setenv("SHOCKLEDGER_FRED_URL", server.url)
"""

import json
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, unquote, urlsplit


@dataclass
class Request:
    method: str
    target: str
    path: str
    query: dict
    headers: dict
    body: bytes


@dataclass
class Reply:
    body: object = b""
    """Bytes, text, a file, or anything else as JSON."""
    status: int = 200
    headers: dict = field(default_factory=dict)
    cut: bool = False
    """Close the connection halfway through the body."""

    def content(self):
        if isinstance(self.body, Path):
            return self.body.read_bytes()
        if isinstance(self.body, bytes):
            return self.body
        return (self.body if isinstance(self.body, str) else json.dumps(self.body)).encode()


class Server(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.requests = []
        self._routes = []

    def route(self, pattern, *answers):
        """Answer the paths that match a pattern: with each answer in turn, then always the last.

        An answer is a ``Reply``, a body, or a function from the request to either. Later routes come first.
        """
        self._routes.insert(0, (pattern, list(answers)))

    def asked(self, pattern):
        return [request for request in self.requests if fnmatchcase(request.path, pattern)]

    def answer(self, request):
        self.requests.append(request)
        for pattern, answers in self._routes:
            if fnmatchcase(request.path, pattern):
                answer = answers.pop(0) if len(answers) > 1 else answers[0]
                answer = answer(request) if callable(answer) else answer
                return answer if isinstance(answer, Reply) else Reply(answer)
        return Reply("Not found", 404)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        query = dict(parse_qsl(address.query))
        reply = self.server.answer(Request(self.command, self.path, unquote(address.path), query, self.headers, sent))
        body = reply.content()
        with suppress(ConnectionError):
            self.send_response(reply.status)
            for name, value in ({"Content-Length": len(body)} | reply.headers).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body[: len(body) // 2] if reply.cut else body)

    do_POST = do_GET

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    with Server() as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()
