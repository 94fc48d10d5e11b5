"""Simulated volunteers over HTTP, for the load benchmarks. They reach only a port on loopback."""

import asyncio
import json
import random
import time
from dataclasses import dataclass, field
from typing import Any

from ranking.methods.answers import GRADES

TIMEOUT_SECONDS = 20
CHOICES = list(GRADES)


@dataclass
class Tally:
    """What happened between `start` and `end`, as times of `time.monotonic`."""

    start: float
    end: float
    seconds: list[float] = field(default_factory=list)  # of each answer
    errors: int = 0

    def record(self, sent: float) -> None:
        if self.start <= sent < self.end:
            self.seconds.append(time.monotonic() - sent)


class Connection:
    """One kept-alive connection. A full client would take as much CPU as the server that it measures."""

    def __init__(self, port: int) -> None:
        self.port = port
        self.streams: Any = None

    async def request(self, method: str, path: str, body: Any = None) -> Any:
        async with asyncio.timeout(TIMEOUT_SECONDS):
            self.streams = self.streams or await asyncio.open_connection("127.0.0.1", self.port)
            reader, writer = self.streams
            data = b"" if body is None else json.dumps(body).encode()
            head = f"{method} {path} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: application/json\r\n"
            writer.write(f"{head}Content-Length: {len(data)}\r\n\r\n".encode() + data)
            headers = (await reader.readuntil(b"\r\n\r\n")).lower()
            content = await reader.readexactly(int(headers.split(b"content-length:")[1].split()[0]))
        if headers[9:10] != b"2":
            raise ConnectionError(headers[9:12])
        return json.loads(content) if b"application/json" in headers else content

    def close(self) -> None:
        if self.streams:
            self.streams[1].close()
        self.streams = None


async def volunteer(port: int, study: str, tally: Tally, pace: float, arrival: float, images: bool) -> None:
    """Answer every `pace` seconds, set after set. With `images`, fetch each when it is first shown."""
    connection, session, seen = Connection(port), None, set()
    due = time.monotonic() + arrival
    while due < tally.end:
        await asyncio.sleep(due - time.monotonic())
        # Counted from when it was due, so that a slow server cannot hide by slowing its own load.
        sent = due if pace else time.monotonic()
        try:
            if session is None or session["state"] == "done":
                session = await connection.request(
                    "POST", f"/api/v1/studies/{study}/sessions/", {"consent": True}
                )
            elif session["state"] == "rescoring":
                session = await connection.request(
                    "POST", f"/api/v1/sessions/{session['id']}/scores/", {"scores": {}}
                )
            else:
                body = {"step": session["step"], "choice": random.choice(CHOICES), "response_ms": 2000}
                session = await connection.request("POST", f"/api/v1/sessions/{session['id']}/answers/", body)
                tally.record(sent)
            for image in session.get("question", {}).values() if images else ():
                if image["url"] not in seen:
                    seen.add(image["url"])
                    await connection.request("GET", image["url"])
        except (OSError, EOFError):
            tally.errors += 1
            connection.close()
        due = max(sent + pace, time.monotonic()) if pace else time.monotonic()
    connection.close()


def crowd(
    port: int, study: str, count: int, *, pace: float, warm_up: float, seconds: float, images: bool = False
) -> Tally:
    """They arrive evenly during the warm-up, and are then measured for `seconds`."""
    tally = Tally(time.monotonic() + warm_up, time.monotonic() + warm_up + seconds)

    async def everyone() -> None:
        arrivals = (random.uniform(0, warm_up) for _ in range(count))
        await asyncio.gather(*(volunteer(port, study, tally, pace, at, images) for at in arrivals))

    asyncio.run(everyone())
    return tally
