"""A study with a session of every sort, and exports as bytes that tests can take apart."""

import csv
import io
import itertools
import zipfile
from unittest import mock

import numpy as np

from ranking.labelling import quality, summaries
from ranking.models import Study
from ranking.sets import NewImage, add_set
from ranking.volunteering import sessions, starting
from research import simulation
from research.exchange import write_export
from tests.studies import CHOICES, bars, finish, make_study, true_choice

FORMULA = "=SUM(A1), \"é\" 'train'"


def busy_study(label_rule="two-sigma"):
    """Nine finished sessions of people on one set, one of them excluded; an unfinished one with an undo;
    a preview; simulated volunteers; and a second set of odd pictures that only those have ranked."""
    # Sessions draw their seeds from the system, and with some no score lies far enough out to be dropped.
    with mock.patch("ranking.volunteering.starting.secrets.randbits", side_effect=itertools.count()):
        return _busy_study(label_rule)


def _busy_study(label_rule):
    fields = {
        "method": "adaptive",
        "questions": 10,
        "practice_pairs": 1,
        "checks": 2,
        "most_failed_checks": None,
    }
    fields |= {"asks_participant_id": True, "completion_code": "C0DE", "title": "<b>Trial</b>"}
    study = make_study(sets=0, label_rule=label_rule, **fields)
    add_set(study, FORMULA, "synthetic", bars(8), details={"character": "+"})
    rng = np.random.default_rng(0)

    def choose(session):
        return true_choice(session) if rng.random() < 0.7 else CHOICES[int(rng.integers(-2, 3))]

    def score(proposed):
        return int(np.clip(proposed + rng.integers(-1, 2), 1, 10))

    done = [
        finish(study, score, choose, 900, participant_id=f"PID{n}", display={"zoom": 3}) for n in range(8)
    ]
    finish(study, lambda proposed: 11 - proposed, choose)
    quality.overrule(done[0], "exclude", "@asked\r\nto be left out")
    finish(study, origin="preview")
    unfinished, _ = starting.start(study)
    for _ in range(3):
        sessions.answer(unfinished, unfinished.step, "same")
    sessions.undo(unfinished, unfinished.step)

    colour, blank = rng.integers(0, 255, (9, 9, 3), dtype=np.uint8), np.zeros((5, 5), bool)
    add_set(study, "test", "upload", [NewImage(colour, "-1"), NewImage(blank, "'=x"), NewImage(~blank, "NA")])
    simulation.simulate(study, 3)
    for image_set in study.sets.all():
        summaries.rebuild(image_set)
    return Study.objects.get(pk=study.pk)


def export(study, **options):
    file = io.BytesIO()
    write_export(study, file, **options)
    return file.getvalue()


def unzip(archive):
    with zipfile.ZipFile(io.BytesIO(archive)) as opened:
        return {name: opened.read(name) for name in opened.namelist()}


def rezip(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def unpack(archive, folder):
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    return folder


def table(files, name):
    return list(csv.DictReader(io.StringIO(files[name].decode(), newline="")))
