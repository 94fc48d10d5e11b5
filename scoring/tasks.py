from typing import Any

from jobs.registry import job
from jobs.running import Run
from scoring.models import ModelVersion
from scoring.runs import passage_evaluation, training, training_curves


@job(training_curves.JOB)
def fit_curves(run: Run) -> None:
    training_curves.refit()


@job(passage_evaluation.JOB)
def gather_passage_answers(run: Run) -> None:
    passage_evaluation.refresh(lambda share: run.progress(share, "Measuring passages"))


@job(training.JOB)
def train(run: Run, trigger: str, subject: str = training.CHARACTERS, **options: Any) -> dict[str, Any]:
    made = ModelVersion.objects.filter(job_number=run.job.pk, created_at__gte=run.job.created_at)
    version = made.first()
    if version is None:
        if trigger == ModelVersion.Trigger.AUTOMATIC and (reason := training.reason_to_wait(subject)):
            return {"version": None, "verdict": reason}
        version = training.train(trigger, progress=run.progress, run=run, subject=subject, **options)
    return {"version": version.number, "verdict": version.verdict}
