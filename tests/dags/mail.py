"""A mail server on loopback that keeps what it is sent."""

import email
import email.policy
import socketserver
import threading
from contextlib import contextmanager


class Handler(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                body = b"".join(iter(self.rfile.readline, b".\r\n"))
                self.server.messages.append(email.message_from_bytes(body, policy=email.policy.default))
            self.wfile.write(b"250 ok\r\n")


@contextmanager
def mail_server():
    """Yields its messages, and the environment that sends Airflow's mail to it."""
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.messages, server.daemon_threads = [], True
        threading.Thread(target=server.serve_forever, daemon=True).start()
        options = "disable_tls=true&disable_ssl=true&from_email=stor@example.org"
        address = f"smtp://127.0.0.1:{server.server_address[1]}?{options}"
        try:
            yield (
                server.messages,
                {"AIRFLOW_CONN_SMTP_DEFAULT": address, "STOR_NOTIFY_EMAIL": "a@example.org"},
            )
        finally:
            server.shutdown()
