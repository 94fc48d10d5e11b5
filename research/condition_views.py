"""The pages of a study of conditions: its scenes and its results. They only read."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from imaging.errors import InputError
from jobs.models import Job
from ranking.access import page_of
from ranking.models import Image, ImageSet, Study
from research import studies
from research.api.scope import origin_of, study_for, within_sight
from research.conditions import metrics, planning, reading, results, scenes
from research.models import Scene
from research.views import last_job, study_page
from scoring.runs import versions

_UNUSUAL_SCENES = 3


def _study(request: HttpRequest, slug: str) -> Study:
    if not (study := study_for(request, slug)).compares_conditions:
        raise Http404
    return study


def _images(sets: Iterable[Any]) -> dict[int, dict[str, int]]:
    """By set and condition, each image's key."""
    found: dict[int, dict[str, int]] = defaultdict(dict)
    rows = Image.objects.filter(image_set__in=sets).order_by("condition")
    for pk, image_set, condition in rows.values_list("pk", "image_set", "condition"):
        found[image_set][condition] = pk
    return found


@login_required
def scene_list(request: HttpRequest, slug: str) -> HttpResponse:
    study = _study(request, slug)
    page, names = page_of(request, study.sets.only("name", "study")), scenes.conditions_of(study)
    images = _images(list(page))
    return study_page(
        request,
        study,
        "scenes",
        page=page,
        conditions=names,
        grid=[(scene, [(name, images[scene.pk].get(name)) for name in names]) for scene in page],
        verdict=scenes.verdict(study),
        model=versions.load(versions.active()) if names else None,
        locked=studies.has_answers(study),
        limits={"conditions": reading.MOST_CONDITIONS, "scenes": reading.MOST_SCENES},
        job=last_job(request, "add_scenes", study),
    )


@login_required
def scene_page(request: HttpRequest, pk: int) -> HttpResponse:
    of_studies = ImageSet.objects.filter(source=ImageSet.Source.SCENE).select_related("study")
    image_set = get_object_or_404(within_sight(request, of_studies), pk=pk)
    place = Scene.objects.filter(image_set=image_set).values_list("passage", flat=True).first()
    return study_page(
        request,
        image_set.study,
        "scene",
        set=image_set,
        images=_images([pk])[pk].items(),
        place=place and _outline(place),
        locked=studies.has_answers(image_set.study),
        job=Job.objects.filter(
            kind="research.move_passage", arguments__set_id=pk, owner=request.user.pk
        ).last(),
    )


def _outline(place: Mapping[str, Any]) -> dict[str, int]:
    (height, width), (left, top, right, bottom) = place["shape"], place["box"]
    box = {"left": left, "top": top, "across": right - left, "down": bottom - top}
    middle = {"x": round(50 * (left + right) / width), "y": round(50 * (top + bottom) / height)}
    return {"width": width, "height": height, **box, **middle}


def _unusual(study: Study, found: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The scenes that are most unlike the average, each with its images in its own order."""
    rows = found["scenes"][:_UNUSUAL_SCENES] if len(found["scenes"]) > 1 else []
    keys = dict(study.sets.filter(name__in=[row["scene"] for row in rows]).values_list("name", "pk"))
    images, shown = _images(keys.values()), []
    for row in (row for row in rows if row["scene"] in keys):
        pk, order = keys[row["scene"]], sorted(row["scores"].items(), key=lambda item: -item[1])
        shown.append(row | {"pk": pk, "images": [(name, score, images[pk][name]) for name, score in order]})
    return shown


def _plan_ahead(study: Study, origin: str, difference: str) -> dict[str, Any]:
    try:
        return {"plan": planning.plan(study, origin, float(difference.replace(",", ".")))}
    except InputError as error:
        return {"plan_problem": str(error)}
    except ValueError:
        return {"plan_problem": "The difference must be a number, such as 1.5."}


@login_required
def results_page(request: HttpRequest, slug: str) -> HttpResponse:
    study, origin = _study(request, slug), origin_of(request)
    found, difference = results.described(study, origin), request.GET.get("difference", "")
    return study_page(
        request,
        study,
        "results",
        results=found,
        failure=results.failure(study),
        conditions=scenes.conditions_of(study),
        unusual=_unusual(study, found),
        ties=planning.for_ties(found),
        own_metrics=metrics.own_names(study),
        other_model=results.needs_predictions(study) and not found["pending"],
        difference=difference,
        **(_plan_ahead(study, origin, difference) if difference else {}),
    )
