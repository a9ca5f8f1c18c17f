"""A real mail server and a real web server on loopback, which keep what they are sent."""

import contextlib
import email
import email.policy
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller

from tests.support.cli import free_port

SECRET = "s3cr3t-t0ken"


class _Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self._answer(self.server.messages, body)

    def do_GET(self):
        self._answer(self.server.beats, self.path)

    def _answer(self, kept, what):
        if instead := self.server.instead.get(self.path):
            status, location, page = instead
            self.send_response(status)
            self.send_header("Location", location)
            self.end_headers()
            self.wfile.write(page)
            return
        if (status := self.server.status) == 200:
            kept.append(what)
        self.send_response(status)
        self.end_headers()
        self.wfile.write(f"{self.path} is not known".encode())  # as servers do

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def web_server():
    """Set its `status` for an outage. `instead` has a status, a Location and a body by path."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Hook) as server:
        server.status, server.messages, server.beats = 200, [], []
        server.instead = {}
        server.hook = f"json://127.0.0.1:{server.server_port}/{SECRET}?rto=60"
        server.monitor = f"http://127.0.0.1:{server.server_port}/{SECRET}"
        threading.Thread(target=server.serve_forever, args=(0.05,)).start()
        try:
            yield server
        finally:
            server.shutdown()


class _Mailbox(list):
    async def handle_DATA(self, server, session, envelope):
        self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


@contextlib.contextmanager
def mail_server():
    mailbox, port = _Mailbox(), free_port()
    mailbox.url = f"mailto://127.0.0.1:{port}?from=rig@site.example&to={SECRET}@office.example"
    controller = Controller(mailbox, "127.0.0.1", port, server_hostname="site", ready_timeout=60)
    controller.start()
    try:
        yield mailbox
    finally:
        controller.stop()
