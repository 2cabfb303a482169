"""A Motion JPEG stream, served on loopback."""

import socket
import threading
from contextlib import suppress

import cv2


class Stream:
    """Sends `picture` fifty times a second to each client in turn; nothing while it is None."""

    def __init__(self, picture):
        self.picture, self.clients, self.drop = picture, 0, False
        self._server = socket.create_server(("127.0.0.1", 0))
        self._server.settimeout(0.05)
        self.url = f"http://127.0.0.1:{self._server.getsockname()[1]}/video.mjpg"
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def _serve(self):
        while not self._closing.is_set():
            with suppress(OSError), self._server.accept()[0] as client:
                self.clients, self.drop = self.clients + 1, False
                client.settimeout(5)
                client.recv(4096)
                kind = b"multipart/x-mixed-replace; boundary=frame"
                client.sendall(b"HTTP/1.0 200 OK\r\nContent-Type: %s\r\n\r\n" % kind)
                while not (self._closing.wait(0.02) or self.drop):
                    if (picture := self.picture) is not None:
                        jpeg = cv2.imencode(".jpg", picture)[1].tobytes()
                        head = b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n"
                        client.sendall(head % len(jpeg) + jpeg + b"\r\n")

    def close(self):
        self._closing.set()
        self._thread.join()
        self._server.close()
