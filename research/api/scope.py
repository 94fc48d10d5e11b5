"""Finding a study, or a part of one, on behalf of a user. What they may not see is not found."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter
from rest_framework import generics, permissions, serializers
from rest_framework.response import Response

from jobs import queue
from jobs.api import JobSerializer
from ranking.access import require_editable
from ranking.models import Origin, Study

ORIGINS = [Origin.HUMAN.value, Origin.SIMULATED.value]
ORIGIN_PARAMETER = OpenApiParameter("origin", str, enum=ORIGINS, default=ORIGINS[0])


class OriginSerializer(serializers.Serializer[Any]):
    origin = serializers.ChoiceField(ORIGINS, default=ORIGINS[0])


def origin_of(request: Any) -> str:
    """Simulated data is shown only when it is asked for by name."""
    return Origin.SIMULATED.value if request.GET.get("origin") == Origin.SIMULATED else Origin.HUMAN.value


def study_for(request: Any, slug: str) -> Study:
    return get_object_or_404(Study.visible_to(request.user), slug=slug)


def within_sight(request: Any, rows: QuerySet[Any], path: str = "study") -> QuerySet[Any]:
    return rows.filter(**{f"{path}__in": Study.visible_to(request.user)})


class StudyView(generics.GenericAPIView[Any]):
    """A route under one study. Writing takes its owner or an admin, unless `readers_may_post`."""

    readers_may_post = False
    study: Study

    def initial(self, request: Any, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        self.study = study_for(request, kwargs["slug"])
        if request.method not in permissions.SAFE_METHODS and not self.readers_may_post:
            require_editable(self.study, request.user)

    def start_job(self, kind: str, **arguments: Any) -> Response:
        """A double click makes one job."""
        arguments = {"study_id": self.study.pk, **arguments}
        key = " ".join(map(str, [kind, self.request.user.pk, *arguments.values()]))
        job = queue.enqueue(kind, arguments, key=key, owner=self.request.user)
        return Response(JobSerializer(job).data, status=202)
