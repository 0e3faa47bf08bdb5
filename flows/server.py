"""A Prefect server on loopback, for as long as the process that started it lives."""

import os
import secrets
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

from pumpanalytics.core.errors import WorkspaceError
from pumpanalytics.pipeline.worker_process import take_input

_HOST = "127.0.0.1"
_USUAL_PORT = 4200
_START_TIMEOUT_S = 300
_STOP_TIMEOUT_S = 20
# By default Prefect prunes only its events. The environment may say otherwise.
_PRUNING = {
    "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs",
    "PREFECT_SERVER_SERVICES_DB_VACUUM_RETENTION_PERIOD": str(35 * 86400),  # the last statement's run stays
}


@contextmanager
def local_server(home: Path, port: int | None, stop: threading.Event) -> Iterator[tuple[str, Path]]:
    """Start it with its records in `home`, and point this process and its children at it.

    Yields its URL and the file with its login. Whoever can call it can have this user run any command, so
    it takes neither a call without the login nor one from another site's page.
    """
    port = _choose_port(port)
    url, log = f"http://{_HOST}:{port}", home / "server.log"
    home.mkdir(parents=True, exist_ok=True)
    unproxied = ",".join(filter(None, [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), _HOST]))
    login = _login(home / "login")
    os.environ.update(
        PREFECT_API_URL=f"{url}/api", PREFECT_API_AUTH_STRING=login, NO_PROXY=unproxied, no_proxy=unproxied
    )
    own = {
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_API_AUTH_STRING": login,
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": f"{url},http://localhost:{port}",
    }
    with log.open("wb") as output:
        server = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve({port})"],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            env=_PRUNING | dict(os.environ) | own,
        )
    try:
        _await_health(server, url, log, stop)
        with temporary_settings({PREFECT_API_URL: f"{url}/api", PREFECT_API_AUTH_STRING: login}):
            yield url, home / "login"
    finally:
        try:
            server.communicate(timeout=_STOP_TIMEOUT_S)  # closes its input
        except subprocess.TimeoutExpired:
            server.kill()
            server.wait()


def _login(file: Path) -> str:
    """Made once, and kept where this user alone can read it."""
    with open(file, "a+", encoding="utf-8", opener=lambda path, flags: os.open(path, flags, 0o600)) as kept:
        kept.seek(0)
        if not (login := kept.read().strip()):
            kept.write(login := f"pumpanalytics:{secrets.token_urlsafe(24)}")
    return login


def serve(port: int) -> None:
    """The server's process. It stops when its input closes, which a kill of its parent brings about too."""
    # A signal to the whole group must leave it up until the schedule has said its goodbyes.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    lifeline = take_input()
    import uvicorn
    from prefect.server.api.server import create_app
    from starlette.middleware.trustedhost import TrustedHostMiddleware

    # A site that points its own name at this machine would otherwise count as the same origin.
    app = TrustedHostMiddleware(create_app(final=True), [_HOST, "localhost"])
    server = uvicorn.Server(uvicorn.Config(app, host=_HOST, port=port, log_level="warning"))

    def run() -> None:
        try:
            server.run()
        finally:
            os._exit(0)

    threading.Thread(target=run, daemon=True).start()
    lifeline.read()
    server.should_exit = True
    time.sleep(_STOP_TIMEOUT_S / 4)
    os._exit(0)


def _choose_port(asked: int | None) -> int:
    for port in [asked] if asked else [_USUAL_PORT, 0]:
        try:
            with socket.create_server((_HOST, port)) as probe:
                return int(probe.getsockname()[1])
        except OSError:
            continue
    raise WorkspaceError(f"Port {asked} is in use or forbidden. Give another with --port, or leave that out.")


def _await_health(server: "subprocess.Popen[bytes]", url: str, log: Path, stop: threading.Event) -> None:
    deadline = time.monotonic() + _START_TIMEOUT_S
    with httpx.Client(trust_env=False) as client:
        while server.poll() is None and time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                if client.get(f"{url}/api/health").is_success:
                    return
            if stop.wait(0.25):
                return
    raise WorkspaceError(
        f"The Prefect server did not start; {log} says why. If its records are damaged, delete {log.parent}, "
        "which holds no results."
    )
