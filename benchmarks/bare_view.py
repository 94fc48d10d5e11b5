"""The baseline for the answer route: `glyphrank serve` with one more view, which only inserts a row."""

import uuid

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import path
from django.views.decorators.csrf import csrf_exempt

from glyphrank import installation
from glyphrank.cli import main


@csrf_exempt
def insert(request: HttpRequest) -> HttpResponse:
    return JsonResponse({"name": Milestone.objects.create(name=uuid.uuid4().hex).name})


if __name__ == "__main__":
    installation.configure()
    from glyphrank import urls
    from glyphrank.models import Milestone

    urls.urlpatterns.insert(0, path("bare/", insert))
    main()
