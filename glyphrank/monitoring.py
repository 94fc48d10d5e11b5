"""Health, readiness and metrics. Metrics are read from the database, so every process gives the same."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from django.conf import settings
from django.db import DatabaseError, InterfaceError
from django.db.models import Count, Min, Sum
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils import timezone
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from rest_framework.permissions import IsAdminUser
from rest_framework.request import Request
from rest_framework.views import APIView

from jobs import doorbell, running, scheduler
from jobs.models import Job
from ranking.models import Session
from scoring.runs import versions

LEAST_FREE_BYTES = 2**20  # with less, one upload or a few answers fill the disk


def healthz(request: HttpRequest) -> HttpResponse:
    return HttpResponse("ok\n", content_type="text/plain")


def _can_write() -> bool:
    """In the data folder, and in the folders of stored files and of uploads, which may be on other disks."""
    try:
        for folder in filter(Path.exists, {settings.DATA, settings.MEDIA_ROOT, Path(tempfile.gettempdir())}):
            if shutil.disk_usage(folder).free < LEAST_FREE_BYTES:
                return False
            # Free space says nothing of a quota, of inodes, or of a disk that has turned read-only.
            with tempfile.TemporaryFile(dir=folder) as probe:
                probe.write(b"\0")
    except OSError:
        return False
    return True


def readiness() -> dict[str, bool]:
    """`disk` appears only when it fails, so programs that read the other three get the same columns."""
    parts = {"database": True, "broker": doorbell.ring(0), "worker": False}
    try:
        parts["worker"] = scheduler.workers_alive() > 0
    except (DatabaseError, InterfaceError):
        parts["database"] = False
    return parts if _can_write() else parts | {"disk": False}


def readyz(request: HttpRequest) -> HttpResponse:
    parts = readiness()
    return JsonResponse(parts, status=200 if all(parts.values()) else 503)


class SiteCollector(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        sessions = GaugeMetricFamily("glyphrank_sessions", "Sessions", labels=["origin", "state"])
        answers = GaugeMetricFamily("glyphrank_answers", "Answers that stand", labels=["origin", "state"])
        rows = Session.objects.values_list("origin", "state").annotate(Count("id"), Sum("answered"))
        for origin, state, count, answered in rows:
            sessions.add_metric([origin, state], count)
            answers.add_metric([origin, state], answered)
        jobs = GaugeMetricFamily("glyphrank_jobs", "Jobs of the last 30 days", labels=["kind", "state"])
        for kind, state, count in Job.objects.values_list("kind", "state").annotate(Count("id")):
            jobs.add_metric([kind, state], count)
        yield from (sessions, answers, jobs)

        now, model = timezone.now(), versions.active()
        waited = now - (running.due().aggregate(since=Min("run_after"))["since"] or now)
        for name, text, value in (
            ("job_wait_seconds", "How long the oldest due job has waited", waited.total_seconds()),
            ("workers", "Workers that are alive", scheduler.workers_alive()),
            ("model_version", "The number of the active model", model.number),
            ("model_calibrated", "Whether the active model is calibrated", model.calibrated),
        ):
            yield GaugeMetricFamily(f"glyphrank_{name}", text, value=value)


class MetricsView(APIView):
    permission_classes = [IsAdminUser]
    schema = None

    def get(self, request: Request) -> HttpResponse:
        registry = CollectorRegistry()
        registry.register(SiteCollector())
        return HttpResponse(generate_latest(registry), content_type="text/plain; version=0.0.4")
