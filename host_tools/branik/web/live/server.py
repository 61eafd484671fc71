"""Serves a live page on loopback. Only that page can give orders."""

import json
import secrets
import socketserver
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any, Protocol

from branik.base.errors import UserError

LOOPBACK = "127.0.0.1"
LONGEST_ORDER_BYTES = 4096

_STATIC = Path(__file__).with_name("static")
_TYPES = {".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Cache-Control": "no-store",
    # In another site's frame, a visitor could be tricked into clicking.
    "Content-Security-Policy": "default-src 'self'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class TakesOrders(Protocol):
    def obey(self, body: bytes) -> str:
        """Says what was done, or raises UserError."""


class Shown(Protocol):
    """What a page shows. Without a desk it only watches."""

    @property
    def desk(self) -> TakesOrders | None: ...

    def state(self) -> dict[str, Any]: ...


class Drawn(Shown, Protocol):
    static: Path

    def page(self, token: str) -> str: ...


class PageServer(socketserver.ThreadingTCPServer):
    """It takes its port at once, so that a busy one is refused before a bench is started."""

    daemon_threads = True
    allow_reuse_address = sys.platform != "win32"  # there it would share a port that is in use
    shown: Shown
    page: bytes
    files: dict[str, Path]

    def __init__(self, port: int = 0) -> None:
        try:
            super().__init__((LOOPBACK, port), _Handler)
        except OSError as error:
            raise UserError(
                f"--port: {port} cannot be used ({error.strerror}). Choose another, or leave --port out."
            ) from None
        port = self.server_address[1]
        self.url = f"http://{LOOPBACK}:{port}/"
        self.hosts = {f"{name}:{port}".removesuffix(":80") for name in (LOOPBACK, "localhost")}
        self.token = secrets.token_urlsafe()
        self.is_serving = False

    def serving(self, shown: Drawn) -> AbstractContextManager[None]:
        return self.serving_page(shown, shown.page(self.token), shown.static)

    @contextmanager
    def serving_page(self, shown: Shown, page: str, *folders: Path) -> Iterator[None]:
        """`folders` hold the page's own scripts and styles."""
        self.shown, self.page = shown, page.encode()
        found = (path for folder in (_STATIC, *folders) for path in folder.iterdir())
        self.files = {f"/{path.name}": path for path in found if path.suffix in _TYPES}
        # Version 0.1 had these names for the common styles and for the page's script.
        self.files["/panel.css"] = _STATIC / "live.css"
        if scripts := [path for folder in folders for path in folder.glob("*.js")]:
            self.files["/panel.js"] = scripts[0]
        self.is_serving = True
        threading.Thread(target=self.serve_forever, args=(0.1,), name="page", daemon=True).start()
        try:
            yield
        finally:
            self.is_serving = False
            self.shutdown()

    def handle_error(self, request: object, client_address: object) -> None:
        if not isinstance(sys.exception(), OSError):  # a tab that closes is no news
            super().handle_error(request, client_address)  # type: ignore[arg-type]


class _Handler(BaseHTTPRequestHandler):
    server: PageServer
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    timeout = 30

    def do_GET(self) -> None:
        if not self._is_admitted():
            return
        path = self.path.partition("?")[0]
        if path == "/":
            self._send(HTTPStatus.OK, "text/html", self.server.page)
        elif file := self.server.files.get(path):
            self._send(HTTPStatus.OK, _TYPES[file.suffix], file.read_bytes())
        elif path != "/state":
            self._say(HTTPStatus.NOT_FOUND, "There is no such page.")
        elif self._has_token():
            self._send(HTTPStatus.OK, "application/json", json.dumps(self.server.shown.state()).encode())

    def do_POST(self) -> None:
        if not self._is_admitted() or not self._has_token():
            return
        length = self.headers.get("Content-Length", "")
        if "Origin" not in self.headers:
            self._say(HTTPStatus.FORBIDDEN, "An order must name its origin.")
        elif self.path != "/order":
            self._say(HTTPStatus.NOT_FOUND, "There is no such page.")
        elif (desk := self.server.shown.desk) is None:
            self._say(HTTPStatus.FORBIDDEN, "This page only watches.")
        elif not (length.isdecimal() and len(length) < 10 and int(length) <= LONGEST_ORDER_BYTES):
            self._say(
                HTTPStatus.BAD_REQUEST, f"An order states its length: {LONGEST_ORDER_BYTES} bytes at most."
            )
        else:
            try:
                self._say(HTTPStatus.OK, desk.obey(self.rfile.read(int(length))))
            except UserError as error:
                self._say(HTTPStatus.BAD_REQUEST, str(error))

    def log_message(self, format: str, *args: object) -> None:
        """Ten requests a second would drown the terminal."""

    def _is_admitted(self) -> bool:
        """A site that points its own name at 127.0.0.1 still sends that name as Host."""
        host = self.headers.get("Host", "").lower()
        if not self.server.is_serving:
            self._say(HTTPStatus.SERVICE_UNAVAILABLE, "The live page has stopped.")
        elif host not in self.server.hosts or self.headers.get("Origin") not in (None, f"http://{host}"):
            self._say(HTTPStatus.FORBIDDEN, f"Open the page at {self.server.url}")
        else:
            return True
        return False

    def _has_token(self) -> bool:
        if secrets.compare_digest(
            self.headers.get("X-Branik-Token", "").encode(), self.server.token.encode()
        ):
            return True
        self._say(HTTPStatus.FORBIDDEN, "This page is from another run of branik panel. Reload it.")
        return False

    def _say(self, status: HTTPStatus, words: str) -> None:
        self._send(status, "text/plain", words.encode())

    def _send(self, status: HTTPStatus, content_type: str, body: bytes) -> None:
        self.send_response(status)
        headers = _HEADERS | {
            "Content-Type": f"{content_type}; charset=utf-8",
            "Content-Length": str(len(body)),
        }
        if status != HTTPStatus.OK:
            headers["Connection"] = "close"  # an unread body must not pass for the next request
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
