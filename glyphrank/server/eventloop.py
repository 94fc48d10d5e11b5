"""A main loop for waitress whose cost does not grow with idle connections.

Waitress's own asks every connection what it is waiting for, twice a request. With hundreds of volunteers
who each keep one open, that costs as much as the answers do. This one asks only the busy ones.
"""

import selectors
import time
from collections.abc import Callable
from typing import Any

from waitress import wasyncore

# Waitress marks connections that have timed out by itself, so all are looked at this often.
SWEEP_SECONDS = 1.0
READ, WRITE = selectors.EVENT_READ, selectors.EVENT_WRITE


def _watch(selector: selectors.BaseSelector, number: int, channel: Any) -> bool:
    """Bring the selector up to date on one socket. Return whether it may change without an event."""
    # Read first: a thread may finish the request at any moment, and wakes the loop only once.
    serving = bool(getattr(channel, "requests", None))
    events = 0
    if channel is not None:
        events = READ * bool(channel.readable()) | WRITE * bool(channel.writable() and not channel.accepting)
    key = selector.get_map().get(number)
    if key is None or (key.events, key.data) != (events, channel):
        if key:
            selector.unregister(number)
        if events:
            selector.register(number, events, channel)
    return channel is not None and (serving or events != READ)


def run(sockets: dict[int, Any], after_round: Callable[[], None] = lambda: None) -> None:
    """Serve waitress's map of sockets until an exception, such as KeyboardInterrupt."""
    busy: set[int] = set()
    next_sweep = 0.0
    with selectors.DefaultSelector() as selector:
        while True:
            if time.monotonic() >= next_sweep:
                next_sweep = time.monotonic() + SWEEP_SECONDS
                busy |= {*sockets, *(key.fd for key in selector.get_map().values())}
            busy = {number for number in busy if _watch(selector, number, sockets.get(number))}
            for key, events in selector.select(SWEEP_SECONDS):
                busy.add(key.fd)
                if events & READ and sockets.get(key.fd) is key.data:
                    wasyncore.read(key.data)
                if events & WRITE and sockets.get(key.fd) is key.data:
                    wasyncore.write(key.data)
                if key.data.accepting and sockets:
                    busy.add(next(reversed(sockets)))  # the connection that it has just made
            after_round()
