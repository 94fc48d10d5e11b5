import errno
import ipaddress
import os
import signal
import socket
from contextlib import ExitStack, suppress
from pathlib import Path

import click

from glyphrank.cli._data import data_option
from glyphrank.cli._output import say
from imaging.errors import InputError

# Each holds a connection for each of its threads, and PostgreSQL allows 100 unless told otherwise.
PROCESSES_ON_POSTGRESQL = 2
# One process has one core at most, which 300 volunteers can fill. More would queue for the one write lock.
_PROCESSES_ON_SQLITE = 2
_SHARES_SOCKETS = os.name == "posix"  # elsewhere a child cannot inherit the listening socket


def _default_processes() -> int:
    if not _SHARES_SOCKETS:
        return 1
    return PROCESSES_ON_POSTGRESQL if os.environ.get("DATABASE_URL", "").strip() else _PROCESSES_ON_SQLITE


def _serve_beside_parent(fd: int) -> None:
    from glyphrank import installation
    from glyphrank.server import supervisor

    supervisor.die_with_parent()
    installation.configure()
    from glyphrank.server import webserver

    webserver.serve(socket.socket(fileno=fd))


def _listen(host: str, port: int) -> socket.socket:
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        return socket.create_server(address[:2], family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"Port {port} is already in use. Choose another with --port.") from error
        raise InputError(f"Cannot listen on {host}, port {port}: {error.strerror}.") from error


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True)
@data_option
@click.option("--web-only", is_flag=True, help="Leave the worker and the scheduler to other processes.")
@click.option(
    "--processes",
    type=click.IntRange(1),
    default=_default_processes,
    help="Web processes: two by default. On Windows, always one.",
)
@click.option("--supervised", type=int, metavar="SOCKET", hidden=True)
def command(
    host: str, port: int, data: Path | None, web_only: bool, processes: int, supervised: int | None
) -> None:
    """Run the site and its worker."""
    if supervised is not None:
        _serve_beside_parent(supervised)
        return
    if processes > 1 and not _SHARES_SOCKETS:
        say(f"On Windows the site has one web process, so --processes {processes} has no effect.")
        processes = 1
    listener = _listen(host, port)
    bound, port = listener.getsockname()[:2]
    address = ipaddress.ip_address(bound)
    name = "127.0.0.1" if address.is_unspecified else f"[{host}]" if ":" in host else host
    # Told to listen everywhere but not what the site is called, it answers to any name.
    anywhere = address.is_unspecified and not os.environ.get("GLYPHRANK_URL")
    os.environ.setdefault("GLYPHRANK_HOSTS", "*" if anywhere else name)

    # The matrices here are tiny, and idle threads of the numerical libraries spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from filelock import Timeout

    from glyphrank import installation
    from glyphrank.server import supervisor

    installation.prepare(data)
    from django.conf import settings

    from glyphrank import starter_content
    from glyphrank.server import webserver
    from jobs import scheduler

    duties: list[supervisor.Duty] = [] if web_only else [supervisor.worker, scheduler.run_until]
    duties += [supervisor.web_process(listener)] * (processes - 1)
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        with suppress(Timeout):  # a second server on the folder is fine
            stack.enter_context(installation.serving_lock())
        stack.enter_context(supervisor.running(duties))
        if admin := starter_content.first_admin():
            click.echo(f"Admin user: {admin[0]}\nAdmin password: {admin[1]}")
            say("The password is shown only this once.")
        click.echo(f"Glyphrank is at {os.environ.get('GLYPHRANK_URL') or f'http://{name}:{port}/'}")
        say(f"Its data is in {settings.DATA}. Ctrl-C stops it.")
        webserver.serve(listener)
