"""gpunest serve"""

import threading
import webbrowser
from importlib.util import find_spec
from typing import Annotated

from typer import Option

from gpunest.cli.terminal import report, say
from gpunest.errors import InputError
from gpunest.model import checks

DEFAULT_PORT = 8737


def serve(
    port: Annotated[int, Option(help="0 picks a free one.")] = DEFAULT_PORT,
    host: Annotated[
        str, Option(help="The address to listen on. Any other lets other machines in.")
    ] = "127.0.0.1",
    browser: Annotated[bool, Option(help="Open the page.")] = True,
) -> None:
    checks.whole(port, "the port", 0, 65535)
    if not (find_spec("fastapi") and find_spec("uvicorn")):
        raise InputError('serve needs FastAPI and uvicorn; install the web extra: pip install ".[web]"')
    from gpunest.web import guard, server

    def announce(address: str) -> None:
        report(address)
        if host not in guard.LOOPBACK:
            say(
                "warning: other machines can reach this server, and its traffic, with the token, is not encrypted"
            )
        say("Ctrl-C stops the server. What has not been downloaded is then lost.")
        if browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    server.serve(host, port, announce)
