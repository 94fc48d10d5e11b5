"""The researcher's pages. They only read: their forms go to the REST API."""

from collections import defaultdict
from typing import Any

from django.contrib.auth.decorators import login_required
from django.db.models import Case, Count, Func, OuterRef, PositiveIntegerField, Q, Subquery, Sum, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from jobs.models import Job
from ranking import ruler
from ranking.access import page_of, require_editable
from ranking.models import ImageSet, Origin, Rating, Session, Study
from research import analyses, dashboard, exports
from research.api.exchange import exports_of
from research.api.records import records, records_of
from research.api.scope import origin_of, study_for, within_sight
from research.forms import StudyForm
from scoring.collections.models import Collection
from scoring.runs import training_status
from scoring.runs.charts import MEDIA_TYPES
from synthesis.fonts import DEFAULT_FONT, bundled_fonts


def last_job(request: HttpRequest, kind: str, study: Study | None = None) -> Job | None:
    jobs = Job.objects.filter(kind=f"research.{kind}", owner_id=request.user.pk)
    return (jobs.filter(arguments__study_id=study.pk) if study else jobs).last()


def study_page(request: HttpRequest, study: Study, tab: str, **context: Any) -> HttpResponse:
    context |= {
        "study": study,
        "tab": tab,
        "editable": study.editable_by(request.user),
        "has_simulated": Session.objects.filter(image_set__study=study, origin=Origin.SIMULATED).exists(),
    }
    origin = context.setdefault("origin", origin_of(request))
    context["query"] = "" if origin == Origin.HUMAN else f"?origin={origin}"
    return render(request, f"research/{tab}.html", context)


@login_required
def study_list(request: HttpRequest) -> HttpResponse:
    studies = Study.visible_to(request.user).select_related("owner").order_by("-id")
    counting = Session.objects.filter(Session.counting(Origin.HUMAN), image_set__study=OuterRef("pk"))
    sittings = Subquery(
        counting.values(count=Func("pk", function="COUNT", output_field=PositiveIntegerField()))
    )
    studies = studies.annotate(
        set_count=Count("sets", filter=~Q(sets__source=ImageSet.Source.RULER)),
        raters=Case(
            When(method=Study.Method.CONDITIONS, then=sittings), default=Sum("sets__raters", default=0)
        ),
    )
    context = {"page": page_of(request, studies), "job": last_job(request, "import")}
    return render(request, "research/studies.html", context)


@login_required
def new_study(request: HttpRequest) -> HttpResponse:
    kind = request.GET.get("kind", "")
    return render(request, "research/new.html", {"form": StudyForm(request.user, kind=kind), "kind": kind})


@login_required
def overview(request: HttpRequest, slug: str) -> HttpResponse:
    study, origin = study_for(request, slug), origin_of(request)
    page = page_of(request, dashboard.sets_of(study))
    feeds, missing = training_status.describe(study)
    return study_page(
        request,
        study,
        "overview",
        figures=dashboard.figures(study, origin),
        page=page,
        sets=dashboard.with_summaries(list(page), origin),
        feeds=feeds,
        missing=missing,
        job=last_job(request, "simulate", study),
    )


@login_required
def add_sets(request: HttpRequest, slug: str) -> HttpResponse:
    study = study_for(request, slug)
    require_editable(study, request.user)
    if study.compares_conditions:
        return redirect("study-scenes", slug)
    return study_page(
        request,
        study,
        "add",
        fonts=list(bundled_fonts()),
        default_font=DEFAULT_FONT,
        collections=Collection.visible_to(request.user).order_by("-id")[:200],
        proposals=study.proposals.all(),
        set_count=study.sets.count(),
        upload_job=last_job(request, "add_uploaded_sets", study),
        proposal_job=last_job(request, "propose", study),
    )


@login_required
def session_list(request: HttpRequest, slug: str) -> HttpResponse:
    study = study_for(request, slug)
    return study_page(
        request, study, "sessions", page=page_of(request, records_of(study, origin_of(request)))
    )


@login_required
def analysis_list(request: HttpRequest, slug: str) -> HttpResponse:
    study = study_for(request, slug)
    drawn = study.analyses.filter(origin=origin_of(request)).defer(*MEDIA_TYPES)
    figures = [(analysis, analyses.TITLES[analysis.name]) for analysis in drawn]
    stale = bool(drawn) and drawn[0].data_digest != analyses.data_digest(study, drawn[0].origin)
    job = last_job(request, "analyse", study)
    return study_page(request, study, "analyses", figures=figures, stale=stale, job=job)


@login_required
def export_list(request: HttpRequest, slug: str) -> HttpResponse:
    study = study_for(request, slug)
    page = page_of(request, exports_of(request).filter(study=study))
    return study_page(
        request,
        study,
        "export",
        page=page,
        days=exports.KEPT_FOR.days,
        has_scans=study.sets.filter(source=ImageSet.Source.SCAN).exists(),
    )


@login_required
def study_settings(request: HttpRequest, slug: str) -> HttpResponse:
    study = study_for(request, slug)
    return study_page(request, study, "settings", form=StudyForm(request.user, study))


@login_required
def set_page(request: HttpRequest, pk: int) -> HttpResponse:
    image_set = get_object_or_404(within_sight(request, ImageSet.objects.select_related("study")), pk=pk)
    if image_set.source == ImageSet.Source.SCENE:
        return redirect("scene", pk)
    origin = origin_of(request)
    finished = image_set.sessions.filter(origin=origin, state=Session.State.DONE).order_by("id")
    page = page_of(request, finished.values_list("pk", flat=True))
    ratings = defaultdict(list)
    rows = Rating.objects.filter(session__in=list(page)).order_by("session")
    for rating in rows.values("image", "session", "score", "source", "dropped", "session__excluded"):
        ratings[rating["image"]].append(rating)
    images = dashboard.images_of(image_set, origin, image_set.study.editable_by(request.user))
    images = [image | {"ratings": ratings[image["id"]]} for image in images]
    summary = image_set.summary.get(origin, {})
    return study_page(
        request,
        image_set.study,
        "set",
        set=image_set,
        images=images,
        page=page,
        summary=summary,
        tied=ruler.is_tied(image_set),
    )


@login_required
def session_page(request: HttpRequest, pk: int) -> HttpResponse:
    session = get_object_or_404(within_sight(request, records(), "image_set__study"), pk=pk)
    return study_page(
        request,
        session.image_set.study,
        "session",
        session=session,
        origin=session.origin,
        answers=session.comparisons.order_by("step"),
        ratings=session.ratings.order_by("-score"),
    )
