"""Serving the page to one user on this machine."""

import secrets
import socket
from collections.abc import Callable
from pathlib import Path

import uvicorn

from pumpanalytics.core.errors import WorkspaceError
from pumpanalytics.web.app import build_app
from pumpanalytics.web.guard import HOST


def serve_workspace(root: Path, port: int, announce: Callable[[str], None]) -> None:
    """Runs until interrupted. `announce` gets the link once it can be opened. Port 0 is any free one."""
    try:
        root.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise WorkspaceError(
            f"{root} cannot be the workspace's folder: {error.strerror}. Choose another."
        ) from None
    try:
        listener = socket.create_server((HOST, port))
    except OSError:
        raise WorkspaceError(f"Port {port} is in use or not allowed. Give another with --port.") from None
    with listener:
        token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
        # No access log: it would repeat the token.
        config = uvicorn.Config(
            build_app(root, token, port),
            log_level="warning",
            access_log=False,
            proxy_headers=False,
            ws="none",
            lifespan="off",
            timeout_graceful_shutdown=2,
        )
        announce(f"http://{HOST}:{port}/?token={token}")
        uvicorn.Server(config).run([listener])
