"""A proxy in front of a test's own servers, with nginx's default limit on a request's lines."""

import contextlib
import socket
import socketserver
import threading

LONGEST_LINE = 8192


@contextlib.contextmanager
def proxy(pages, websockets=None):
    """Gives its address. Websockets may go to a second server, as with several processes."""

    class Handler(socketserver.StreamRequestHandler):
        rbufsize = 0

        def handle(self):
            lines = []
            while line := self.rfile.readline().rstrip():
                lines.append(line)
            if not lines:
                return
            if max(map(len, lines)) > LONGEST_LINE:
                self.wfile.write(b"HTTP/1.1 400 Bad Request\r\nContent-Length: 0\r\n\r\n")
                return
            is_websocket = b"Upgrade: websocket" in lines
            target = (is_websocket and websockets) or pages
            own = (b"Origin:",) if is_websocket else (b"Origin:", b"Connection:")
            lines = [line for line in lines if not line.startswith(own)]
            # Each request has a connection of its own, so that none escapes the limit.
            lines.append(f"Origin: {target}".encode() if is_websocket else b"Connection: close")
            with socket.create_connection(("127.0.0.1", int(target.rpartition(":")[2]))) as far:
                far.sendall(b"\r\n".join([*lines, b"", b""]))
                threading.Thread(target=_pump, args=(self.connection, far), daemon=True).start()
                _pump(far, self.connection)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://localhost:{server.server_address[1]}"
        finally:
            server.shutdown()


def _pump(source, sink):
    with contextlib.suppress(OSError):
        while data := source.recv(65536):
            sink.sendall(data)
        sink.shutdown(socket.SHUT_WR)
