from datetime import timedelta
from pathlib import PurePosixPath
from typing import Any

from django.db import transaction

from jobs.registry import job
from jobs.running import Run
from ranking.models import ImageSet, Study
from ranking.sets import add_set
from research import analyses, exports, proposals, simulation, uploaded_sets, uploads
from research.conditions import results, scenes
from research.exchange import import_export
from research.models import Export
from scoring.collections.models import Collection


@job("research.simulate")
def simulate(run: Run, study_id: int, volunteers: int, seed: int, after: int) -> None:
    simulation.simulate(Study.objects.get(pk=study_id), volunteers, seed, progress=run.progress, after=after)


@job("research.analyse")
def analyse(run: Run, study_id: int, origin: str) -> None:
    analyses.analyse(Study.objects.get(pk=study_id), origin, run.progress)


@job("research.add_uploaded_sets")
def add_uploaded_sets(run: Run, study_id: int, upload: str) -> dict[str, Any]:
    study, details = Study.objects.get(pk=study_id), {"upload": PurePosixPath(upload).stem}
    added = study.sets.filter(details__upload=details["upload"])
    if not added.exists():
        with uploads.opened(upload) as file:
            sets = uploaded_sets.read_sets(
                file, run.progress, None if study.full_size else uploaded_sets.LONGEST_SIDE
            )
        with transaction.atomic():
            run.hold()
            for name, images in sets.items():
                add_set(study, name, ImageSet.Source.UPLOAD, images, details=details)
    return {"sets": list(added.values_list("name", flat=True))}


@job("research.add_scenes")
def add_scenes(run: Run, study_id: int, upload: str) -> dict[str, Any]:
    return scenes.add(run, Study.objects.get(pk=study_id), upload)


@job("research.move_passage")
def move_passage(run: Run, study_id: int, set_id: int, x: float, y: float) -> None:
    if image_set := ImageSet.objects.filter(pk=set_id).first():
        scenes.move(image_set, x, y, run.progress)


@job(results.JOB)
def fit_conditions(run: Run, study_id: int) -> None:
    if study := Study.objects.filter(pk=study_id).first():
        results.rebuild(study, run.progress)


@job("research.propose")
def propose(run: Run, study_id: int, collection_id: int, count: int) -> dict[str, Any]:
    study, collection = Study.objects.get(pk=study_id), Collection.objects.get(pk=collection_id)
    return {"proposals": proposals.propose(study, collection, count, run.progress)}


@job("research.import")
def import_study(run: Run, upload: str) -> dict[str, Any]:
    with uploads.opened(upload) as file:
        imported = import_export(file, run.job.owner, progress=run.progress)
    return {"slug": imported.study.slug, "new": imported.created}


@job("research.export")
def export(run: Run, export_id: int) -> None:
    if waiting := Export.objects.filter(pk=export_id, file="").first():
        exports.build(run, waiting)


@job("research.clear", every=timedelta(hours=1))
def clear(run: Run) -> None:
    exports.clear()
    uploads.clear()
