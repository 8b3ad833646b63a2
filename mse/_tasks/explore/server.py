"""The live page's server. It listens on loopback alone, and answers only those who have its token."""

import asyncio
import hmac
import json
import secrets
import threading
from concurrent.futures import Future
from typing import Any, Self

from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application, HTTPError, RequestHandler

from ..._errors import InputError, RunError
from .session import Session

_HOST = "127.0.0.1"
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; connect-src 'self'; img-src data:; style-src 'unsafe-inline'; "
    "script-src 'unsafe-inline'; frame-ancestors 'none'; form-action 'none'; base-uri 'none'",
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class LivePage:
    """A live page that is being served. Get one from `mse.explore`.

    Attributes
    ----------
    url
        Its address, which holds the token.
    """

    def __init__(self, port: int) -> None:
        """The port is taken at once, so that a busy one is refused before any long work."""
        try:
            self._sockets = bind_sockets(port, _HOST)
        except OSError as error:
            raise InputError(
                f"Port {port} cannot be used ({error.strerror}). Choose another, or leave it out."
            ) from None
        self._port = self._sockets[0].getsockname()[1]
        self._token = secrets.token_urlsafe(24)
        self.url = f"http://{_HOST}:{self._port}/?token={self._token}"
        self._closed: Future[None] = Future()
        self._thread: threading.Thread | None = None

    def _start(self, session: Session) -> None:
        """Serve in a thread of its own, since a notebook's thread already runs an event loop."""

        async def serve() -> None:
            own = {"session": session, "token": self._token, "port": self._port}
            routes = [("/", _Page, own), ("/(answer|keep|drop)", _Action, own)]
            # The usual log would print the token.
            server = HTTPServer(Application(routes, log_function=lambda _: None), max_body_size=100_000)  # type: ignore[arg-type]
            server.add_sockets(self._sockets)
            await asyncio.wrap_future(self._closed)
            server.stop()
            await server.close_all_connections()

        self._thread = threading.Thread(target=lambda: asyncio.run(serve()), daemon=True)
        self._thread.start()

    def wait(self) -> None:
        """Serve until Ctrl-C, and then close."""
        try:
            while self._thread is not None and self._thread.is_alive():
                self._thread.join(0.5)
        except KeyboardInterrupt:
            self.close()

    def close(self) -> None:
        """Stop serving."""
        if not self._closed.done():
            self._closed.set_result(None)
        if self._thread is not None:
            self._thread.join(2)
        for socket in self._sockets:
            socket.close()

    def __str__(self) -> str:
        return f"The live page is at {self.url}\nCtrl-C stops it."

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


class _TokenHandler(RequestHandler):
    def initialize(self, session: Session, token: str, port: int) -> None:
        self.session = session
        self.token = token
        self.hosts = {f"{name}:{port}" for name in (_HOST, "localhost")}
        if port == 80:
            self.hosts |= {_HOST, "localhost"}

    def set_default_headers(self) -> None:
        for name, value in _HEADERS.items():
            self.set_header(name, value)

    def prepare(self) -> None:
        """Another site in the same browser can reach loopback, but not with our Host, Origin and token."""
        headers = self.request.headers
        given = self.get_query_argument("token", "")
        ours = f"http://{headers.get('Host')}"
        known = headers.get("Host") in self.hosts and headers.get("Origin", ours) == ours
        if not (known and hmac.compare_digest(given.encode(), self.token.encode())):
            raise HTTPError(403)

    def write_error(self, status_code: int, **kwargs: Any) -> None:
        text = f"The server could not answer (error {status_code})."
        if status_code == 403:
            text = "This address is out of date, or not whole. Open the one that mse explore printed last."
        self.finish(text if self.request.method == "GET" else {"error": text})


class _Page(_TokenHandler):
    def get(self) -> None:
        self.write(self.session.page())


class _Action(_TokenHandler):
    def post(self, action: str) -> None:
        try:
            asked = json.loads(self.request.body)
        except (ValueError, RecursionError):
            asked = None
        if not isinstance(asked, dict):
            raise HTTPError(400)
        try:
            self.write(getattr(self.session, action)(asked))
        except (InputError, RunError) as error:
            self.write({"error": str(error)})
