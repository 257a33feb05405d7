"""A relay in front of a test's own server, which can be cut, or fall silent."""

import contextlib
import socket
import threading


class Relay:
    def __init__(self, url):
        self._target = "127.0.0.1", int(url.rpartition(":")[2])
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://localhost:{self._listener.getsockname()[1]}"
        self._sockets, self._is_cut, self._flowing = [], False, threading.Event()
        self._flowing.set()
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        self._is_cut = True
        for end in self._sockets:
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def silence(self):
        self._flowing.clear()

    def mend(self):
        self._is_cut = False
        self._flowing.set()

    def close(self):
        self.mend()
        self.cut()
        for end in (self._listener, *self._sockets):
            end.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                if self._is_cut:
                    near.close()
                    continue
                far = socket.create_connection(self._target)
                self._sockets += [near, far]
                for pair in ((near, far), (far, near)):
                    threading.Thread(target=self._pump, args=pair, daemon=True).start()

    def _pump(self, source, sink):
        own, target = self.url.removeprefix("http://"), f"localhost:{self._target[1]}"
        with contextlib.suppress(OSError):
            while data := source.recv(65536):
                self._flowing.wait()
                # The server accepts a websocket only from its own origin.
                sink.sendall(data.replace(*(f"Origin: http://{x}".encode() for x in (own, target))))
            sink.shutdown(socket.SHUT_WR)
