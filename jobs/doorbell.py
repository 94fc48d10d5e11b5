"""Telling the workers that there may be work. A lost ring costs time only: the scheduler rings again."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from celery import current_app

logger = logging.getLogger(__name__)

TASK = "jobs.work"
# A request that rings must not hang on a broker that is down.
TIMEOUT_SECONDS = 1
# While the workers are busy or gone, rings wait. Old ones say nothing new, and neither do more than these.
EXPIRES_SECONDS = 60
MOST_WAITING = 32

_down = threading.Event()  # so that an outage is logged once, and not at every sweep


@contextmanager
def _connection() -> Iterator[Any]:
    on_redis = current_app.conf.broker_url.startswith("redis")
    options = {"socket_connect_timeout": TIMEOUT_SECONDS, "socket_timeout": TIMEOUT_SECONDS}
    with current_app.connection_for_write(transport_options=options if on_redis else {}) as connection:
        connection.ensure_connection(max_retries=0)
        yield connection


def _waiting(connection: Any) -> int:
    # Not passively, as on Redis an empty queue does not exist.
    return connection.default_channel.queue_declare(current_app.conf.task_default_queue).message_count


def ring(times: int = 1) -> bool:
    """Return whether the broker took the rings. With none, this only tries the connection."""
    try:
        with _connection() as connection:
            for _ in range(min(times, MOST_WAITING - _waiting(connection))):
                current_app.send_task(
                    TASK, connection=connection, retry=False, ignore_result=True, expires=EXPIRES_SECONDS
                )
    except Exception as error:  # each transport has errors of its own
        if not _down.is_set():
            # The error's own words could hold the password.
            cause = "its certificate is not trusted" if "CERTIFICATE" in str(error) else type(error).__name__
            logger.warning("The broker cannot be reached (%s). Jobs wait for it.", cause)
        _down.set()
        return False
    _down.clear()
    return True
