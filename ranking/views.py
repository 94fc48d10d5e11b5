"""The volunteer's pages. Opening one stores nothing."""

import base64
from dataclasses import dataclass
from typing import Any
from uuid import UUID

import numpy as np
from django.db.models import Count, Max
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from ranking import questions, ruler, subjects
from ranking.api import find_session
from ranking.methods.answers import pair_count
from ranking.models import Image, ImageSet, Origin, Study
from ranking.sets import damage_of
from ranking.volunteering import sizing

# A guess on the slow side, until there are sessions to measure.
SECONDS_A_QUESTION = 2.5
RESCORING_SECONDS = 45
EXAMPLES = 7
# What a volunteer is told that they see.
NOUNS: dict[str, str] = {Study.Subject.CHARACTERS: "letter", Study.Subject.PASSAGES: "passage"}
OTHER_NOUN = "picture"


@dataclass
class Offer:
    study: Study
    questions: int
    minutes: int


def offer(study: Study) -> Offer:
    sitting = study.compares_conditions
    most = questions.most_remaining(_sitting_plan(study) if sitting else _longest_plan(study), [])
    seconds = most * SECONDS_A_QUESTION + (0 if sitting else RESCORING_SECONDS)
    return Offer(study, most, max(1, round(seconds / 60)))


def _sitting_plan(study: Study) -> questions.Plan:
    """A plan as long as any sitting's. No pair comes twice, so a small study has fewer questions."""
    sizes = study.sets.annotate(size=Count("images")).values_list("size", flat=True)
    pairs = min(study.questions, sum(map(pair_count, sizes)))
    steps = its_ruler.images.count() if (its_ruler := ruler.of(study)) else 0
    return questions.make_sitting_plan(
        [[0, 1]] * pairs, [0, 1], steps=steps, practice=study.practice_pairs, checks=study.checks, seed=0
    )


def _longest_plan(study: Study) -> questions.Plan:
    """The plan of its largest set, were that to have every kind of question."""
    size = study.sets.annotate(size=Count("images")).aggregate(most=Max("size"))["most"] or 2
    steps = ruler.of(study) if ruler.is_asked_for(study) else None
    return questions.make_plan(
        study.method,
        np.linspace(0, 1, size).tolist(),
        questions=study.questions,
        practice=study.practice_pairs,
        checks=study.checks,
        seed=0,
        ruler=ruler.scores(steps, Origin.HUMAN, steps.images.count()) if steps else (),
        ruler_pairs=study.ruler_pairs,
        marks=[[]],
    )


def data_url(png: bytes | memoryview) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def _examples(first: ImageSet | None) -> list[str]:
    """A few images from clean to ruined. None if they are close, or volunteers would learn our guess."""
    if first is None:
        return []
    if subjects.subject_of(first) == Study.Subject.PASSAGES:
        # Only the ruler's: a scan's text is not for those who merely open the link.
        steps = ruler.of(first.study)
        ends = (steps.images.first(), steps.images.last()) if steps else ()
        return [data_url(image.png) for image in ends if image]
    shown = ruler.for_set(first) or first
    images = Image.objects.filter(image_set=shown)
    ranked = sorted((i for i in images if damage_of(i) is not None), key=lambda i: damage_of(i) or 0)
    if not ranked or (damage_of(ranked[-1]) or 0) - (damage_of(ranked[0]) or 0) < questions.OBVIOUS_GAP:
        return []
    places = sorted({round(n * (len(ranked) - 1) / (EXAMPLES - 1)) for n in range(EXAMPLES)})
    return [data_url(ranked[place].png) for place in places]


def _welcome(request: HttpRequest, studies: list[Study], template: str, **context: Any) -> HttpResponse:
    offers = [offer(study) for study in studies]
    if offers:
        first = subjects.sets_of(studies[0].subject).filter(study=studies[0]).first()
        context |= {"offer": offers[0], "others": offers[1:], "examples": _examples(first)}
        context["noun"] = NOUNS[studies[0].subject] if first else OTHER_NOUN
    return render(request, template, context)


@require_safe
def home(request: HttpRequest) -> HttpResponse:
    # By method, the adaptive studies come first: they ask the least of a volunteer.
    studies = Study.objects.filter(listed=True, state=Study.State.OPEN).order_by("method", "id")
    return _welcome(request, list(studies[:10]), "ranking/home.html")


@require_safe
def welcome(request: HttpRequest, slug: str) -> HttpResponse:
    study = get_object_or_404(Study, slug=slug)
    preview = "preview" in request.GET and Study.visible_to(request.user).filter(pk=study.pk).exists()
    if study.state == Study.State.DRAFT and not preview:
        raise Http404
    return _welcome(request, [study], "ranking/welcome.html", preview=preview)


@require_safe
@never_cache
def session(request: HttpRequest, id: UUID) -> HttpResponse:
    found = find_session(id)
    images = sizing.describe(found)
    context = {
        "session": found,
        "study": found.image_set.study,
        "preview": found.origin == Origin.PREVIEW,
        "images": images,
        "noun": NOUNS.get(images["subject"], OTHER_NOUN),
        "zoom": images["subject"] != Study.Subject.CHARACTERS,
    }
    return render(request, "ranking/session.html", context)
