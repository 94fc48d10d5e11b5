from typing import Any

from django.conf import settings
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from jobs import scheduler
from jobs.models import Job
from ranking.access import page_of
from ranking.models import Origin, Session, Study
from scoring.api import approval
from scoring.models import ModelVersion
from scoring.runs import calibration_steps, evaluation, passage_evaluation, training, versions

TESTS = {
    "cross_validation": "Ten-fold cross-validation",
    "unseen_font": "Unseen font",
    "unseen_font_worn": "Unseen font, worn",
}
LABELS = {"human": "Human labels", "simulated": "Simulated labels", "real": "Labels on real characters"}


@login_required
def models(request: HttpRequest) -> HttpResponse:
    page, test = page_of(request, ModelVersion.objects.all()), evaluation.current()
    active, (answers, about) = versions.active(), passage_evaluation.latest()
    appearance = passage_evaluation.results(page, answers)
    undoes = [versions.undoes(version, active) for version in page]
    context: dict[str, Any] = {
        "page": page,
        "exam": test,
        "versions": list(zip(page, evaluation.results(page, test), appearance, undoes, strict=True)),
        "active": active,
        "passages": about | passage_evaluation.results([active], answers)[0],
    }
    if request.user.is_staff:
        runs = Job.objects.filter(kind=training.JOB).order_by("-id")
        context |= {
            "steps": calibration_steps.steps(),
            "appearance_steps": calibration_steps.appearance_steps(about["evidence"]),
            "waiting_for_passages": training.reason_to_wait(training.PASSAGES),
            "runs": runs.filter(state__in=Job.UNFINISHED),
            "last_run": runs.exclude(state__in=Job.UNFINISHED).first(),
            "waiting": training.reason_to_wait(),
            "min_raters": settings.MIN_RATERS,
            "approval": approval(),
            "workers": scheduler.workers_alive(),
            "feeding": Study.objects.filter(feeds_training=True).order_by("id"),
            "has_simulated": Session.objects.filter(origin=Origin.SIMULATED).exists(),
        }
    return render(request, "scoring/models.html", context)


@login_required
def model(request: HttpRequest, number: int) -> HttpResponse:
    version = get_object_or_404(ModelVersion.objects.defer("file"), number=number)
    errors = version.card["errors"]
    context = {
        "version": version,
        "card": version.card,
        "appearance": version.appearance_card,
        "appearance_studies": Study.visible_to(request.user).filter(
            uid__in=version.appearance_card.get("studies", [])
        ),
        "tests": [(name, errors[key]) for key, name in TESTS.items() if errors.get(key)],
        "label_errors": [(name, errors[key]) for key, name in LABELS.items() if errors.get(key)],
    }
    return render(request, "scoring/model.html", context)
