"""Simulated volunteers who answer over HTTP during a fault, and note what the server acknowledged."""

import random
import threading
import time
import uuid
from collections import Counter

import requests

from tests.site import Client, wait_for

CHOICES = ["left", "slightly_left", "same", "slightly_right", "right"]
VOLUNTEERS = 4
MOST_REQUESTS, MOST_SECONDS, PAUSE_SECONDS = 4000, 600, 0.1


class Traffic:
    """Like the page, a volunteer sends a move again until it is answered, each time to any of the sites."""

    def __init__(self, *sites, study="quick"):
        self.sites, self.study = sites, study
        self.answers, self.finished, self.refusals = [], [], Counter()
        self._stop = threading.Event()
        self._threads = [threading.Thread(target=self._volunteer, args=[n]) for n in range(VOLUNTEERS)]

    def __enter__(self):
        [thread.start() for thread in self._threads]
        self.flows()
        return self

    def __exit__(self, failure, *_):
        try:
            if not failure:
                self.flows()
        finally:
            self._stop.set()
            [thread.join() for thread in self._threads]
        if not failure:
            self._compare()

    def flows(self, more=20):
        goal = len(self.answers) + more
        wait_for(lambda: len(self.answers) >= goal, f"more answers ({self.refusals})")

    def _volunteer(self, number):
        rng, end, session = random.Random(number), time.monotonic() + MOST_SECONDS, None
        clients = [Client(site.url) for site in self.sites]
        for _ in range(MOST_REQUESTS):
            if self._stop.wait(PAUSE_SECONDS) or time.monotonic() > end:
                return
            if session is None or session["state"] == "done":
                path, body = f"/api/v1/studies/{self.study}/sessions/", {"consent": True}
            elif session["state"] == "rescoring":
                path, body = f"/api/v1/sessions/{session['id']}/scores/", {"scores": {}}
            else:
                choice = random.Random(f"{session['id']} {session['step']}").choice(CHOICES)
                path, body = (
                    f"/api/v1/sessions/{session['id']}/answers/",
                    {"step": session["step"], "choice": choice},
                )
            try:
                reply = rng.choice(clients).post(path, json=body)
            except requests.RequestException:
                self.refusals["no connection"] += 1
                continue
            if not reply.ok:
                self.refusals[reply.status_code, reply.json()["error"]["code"]] += 1
                continue
            session = reply.json()
            if "choice" in body:
                self.answers.append((uuid.UUID(session["id"]), body["step"], body["choice"]))
            elif "scores" in body:
                self.finished.append(uuid.UUID(session["id"]))

    def _compare(self):
        def rows(table, columns):
            query = f"SELECT s.token, {columns} FROM {table} t JOIN ranking_session s ON s.id = t.session_id"
            return [(uuid.UUID(str(token)), *rest) for token, *rest in self.sites[0].sql(query)]

        stored = rows("ranking_comparison", "t.step, t.choice")
        assert len({row[:2] for row in stored}) == len(stored)
        assert sorted(self.answers) == sorted(stored)
        ratings = Counter(token for token, _ in rows("ranking_rating", "t.score"))
        assert ratings == dict.fromkeys(self.finished, 20)
        assert all(refusal == "no connection" or refusal[0] == 503 for refusal in self.refusals)
