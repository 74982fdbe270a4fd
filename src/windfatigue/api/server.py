"""Starting the server."""

import os
import socket

from ..config.loading import load_config
from ..errors import InputError, import_extra, log
from ..pipeline.store.folder import Folder


def serve(config_path: str, out: str, host: str, port: int) -> None:
    import_extra("fastapi", "serve")
    uvicorn = import_extra("uvicorn", "serve")
    from .app import create_app
    from .guards import TOKEN_VARIABLE, is_loopback

    token = os.environ.get(TOKEN_VARIABLE, "").strip() or None
    config = load_config(config_path)
    folder = Folder.at(out)
    if not (token or is_loopback(host)):
        raise InputError(
            f"Other machines could reach {host!r}. Set a secret in {TOKEN_VARIABLE} first, or leave out --host."
        )
    if not folder.record():
        log.warning("%s has no results yet. They are served as soon as a run writes them.", folder.path)
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise InputError(f"Cannot listen on {host}, port {port}: {error.strerror}. Choose another --port.") from error
    log.info("Serving on http://%s:%d; the routes are at /docs", host, listener.getsockname()[1])
    uvicorn.Server(uvicorn.Config(create_app(config, folder, token), log_level="warning")).run([listener])
