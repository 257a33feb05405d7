"""Starts a server on loopback, and stops it again."""

import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def fetch(url: str) -> str:
    with _DIRECT.open(url, timeout=120) as response:
        return str(response.read().decode(errors="replace"))


def panel_serve(*arguments: str, program: str = "panel") -> list[str]:
    """The command that serves on loopback. `sdewidgets serve` takes the same options."""
    options = "--address=127.0.0.1", "--port={port}"
    return [sys.executable, "-m", program, "serve", *arguments, *options]


@contextmanager
def served(
    command: Sequence[str], log: Path, probe: str = "/favicon.ico", **options: Any
) -> Iterator[tuple[str, int]]:
    """Runs `command`, in which {port} stands for a free port. Gives its address and process id."""
    with socket.socket() as spare:
        spare.bind(("127.0.0.1", 0))
        port = spare.getsockname()[1]
    url, arguments = f"http://localhost:{port}", [word.format(port=port) for word in command]
    with log.open("w") as output:
        process = subprocess.Popen(arguments, stdout=output, stderr=output, **options)
    try:
        deadline = time.monotonic() + 120
        while True:
            try:
                fetch(url + probe)
                break
            except OSError:
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"The server did not start:\n{log.read_text()}") from None
                time.sleep(0.3)
        yield url, process.pid
    except urllib.error.HTTPError as error:
        error.add_note(f"The server's log:\n{log.read_text()}")
        raise
    finally:
        process.terminate()
        try:
            process.wait(15)
        except subprocess.TimeoutExpired:
            process.kill()
