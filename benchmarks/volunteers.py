"""Simulated volunteers over HTTP, for the load benchmarks. They reach only a port on loopback."""

import asyncio
import json
import random
import time
from dataclasses import dataclass, field
from typing import Any

import psutil

from ranking.methods.answers import GRADES

TIMEOUT_SECONDS = 20
HEAD_STARTS_AT_ONCE = 4
CHOICES = list(GRADES)


@dataclass
class Tally:
    """What happened between `start` and `end`, as times of `time.monotonic`."""

    start: float
    end: float
    seconds: list[float] = field(default_factory=list)  # of each answer
    errors: int = 0
    cpu: Any = None  # psutil's shares of the machine's time, with the warm-up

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


class Volunteer:
    """Answers at random, set after set. With `images`, fetches each when it is first shown."""

    def __init__(self, port: int, study: str, images: bool) -> None:
        self.connection, self.study, self.images = Connection(port), study, images
        self.session: Any = None
        self.seen: set[str] = set()

    async def move(self) -> bool:
        """Make the next move, and return whether it was an answer."""
        session = self.session
        if session is None or session["state"] == "done":
            path, body = f"studies/{self.study}/sessions/", {"consent": True}
        elif session["state"] == "rescoring":
            path, body = f"sessions/{session['id']}/scores/", {"scores": {}}
        else:
            path = f"sessions/{session['id']}/answers/"
            body = {"step": session["step"], "choice": random.choice(CHOICES), "response_ms": 2000}
        self.session = await self.connection.request("POST", f"/api/v1/{path}", body)
        return "choice" in body

    async def look(self) -> None:
        for image in self.session.get("question", {}).values() if self.images else ():
            if image["url"] not in self.seen:
                self.seen.add(image["url"])
                await self.connection.request("GET", image["url"])

    async def head_start(self, turns: asyncio.Semaphore) -> None:
        """Go to a random place in a set, untimed."""
        async with turns:
            await self.move()
            for _ in range(random.randint(0, self.session["remaining"])):
                await self.look()
                await self.move()
            await self.look()
            self.connection.close()

    async def take_part(self, tally: Tally, pace: float, arrival: float) -> None:
        due = time.monotonic() + arrival
        while due < tally.end:
            await asyncio.sleep(due - time.monotonic())
            # Counted from when it was due, so that a slow server cannot hide by slowing its own load.
            sent = due if pace else time.monotonic()
            try:
                if await self.move():
                    tally.record(sent)
                await self.look()
            except (OSError, EOFError):
                tally.errors += 1
                self.connection.close()
            due = max(sent + pace, time.monotonic()) if pace else time.monotonic()
        self.connection.close()


def crowd(
    port: int,
    study: str,
    count: int,
    *,
    pace: float,
    warm_up: float,
    seconds: float,
    images: bool = False,
    head_start: bool = False,
) -> Tally:
    """They arrive evenly during the warm-up, and then answer every `pace` seconds for `seconds`.

    After a head start, sets are finished and begun at their long-run rate from the first second.
    """

    async def everyone() -> Tally:
        volunteers = [Volunteer(port, study, images) for _ in range(count)]
        if head_start:
            turns = asyncio.Semaphore(HEAD_STARTS_AT_ONCE)
            await asyncio.gather(*(one.head_start(turns) for one in volunteers))
        psutil.cpu_times_percent()  # counted from here
        tally = Tally(time.monotonic() + warm_up, time.monotonic() + warm_up + seconds)
        await asyncio.gather(*(one.take_part(tally, pace, random.uniform(0, warm_up)) for one in volunteers))
        tally.cpu = psutil.cpu_times_percent()
        return tally

    return asyncio.run(everyone())
