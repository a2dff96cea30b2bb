"""Folders served on the loopback interface as distant mirrors would serve them."""

import functools
import http.server
import threading
import time
from typing import Any

LATENCY = 0.1
BYTES_A_SECOND = 2_000_000
CHUNK = 50_000


class Mirror(http.server.ThreadingHTTPServer):
    """All of its connections share one line."""

    request_queue_size = 64

    def __init__(self, folder: str, port: int) -> None:
        super().__init__(("127.0.0.1", port), functools.partial(Handler, directory=folder))
        self.lock = threading.Lock()
        self.free_at = 0.0
        self.sent = 0
        threading.Thread(target=self.serve_forever, args=[None], daemon=True).start()

    def carry(self, size: int) -> None:
        with self.lock:
            now = time.monotonic()
            # A line that has only just come free was kept waiting by this thread's late waking.
            start = self.free_at if now - self.free_at < LATENCY / 2 else now
            self.free_at = until = start + size / BYTES_A_SECOND
            self.sent += size
        time.sleep(max(0, until - now))


class Handler(http.server.SimpleHTTPRequestHandler):
    server: Mirror
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self) -> None:
        try:
            super().handle()
        except ConnectionError:
            pass

    def send_head(self) -> Any:
        time.sleep(LATENCY)
        return super().send_head()

    def copyfile(self, source: Any, outputfile: Any) -> None:
        while chunk := source.read(CHUNK):
            self.server.carry(len(chunk))
            outputfile.write(chunk)

    def log_message(self, format: str, *args: Any) -> None:
        pass
