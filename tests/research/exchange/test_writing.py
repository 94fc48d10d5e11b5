import json
import subprocess
import sys
import time
from collections import Counter

import pytest
from click.testing import CliRunner

from glyphrank.cli import cli
from imaging.errors import InputError
from ranking.models import Comparison, Rating, Session
from ranking.sets import ink_of
from ranking.spreadsheet import unguard
from ranking.statistics.ratings import RULES
from scoring.characters.learning import FEWEST_SAMPLES
from scoring.features import paper_features
from tests.exports import FORMULA, busy_study, export, table, unpack, unzip
from tests.parts import environment
from tests.studies import make_study

pytestmark = pytest.mark.django_db


@pytest.fixture
def small_model(starter_version):
    starter_version.card["counts"]["extrapolated"] = {"good": FEWEST_SAMPLES}
    type(starter_version).objects.update(card=starter_version.card)
    return starter_version


def test_every_answer_and_rating_of_people_is_there_with_its_marks():
    files = unzip(export(busy_study()))
    answers, ratings = table(files, "comparisons.csv"), table(files, "ratings.csv")
    assert len(answers) == Comparison.objects.filter(session__origin="human").count()
    assert {row["purpose"] for row in answers} == {"ranking", "practice", "check", "repeat"}
    assert [row["undone"] for row in answers if row["finished"] == "false"] == ["false", "false", "true"]
    assert len({row["observer"] for row in answers if row["excluded"] == "true"}) == 1
    assert len(ratings) == 9 * 8
    assert {row["source"] for row in ratings} == {"edited", "confirmed", "interpolated"}
    assert sum(row["dropped"] == "true" for row in ratings) == Rating.objects.filter(dropped=True).count() > 0


def test_each_image_has_its_file_label_and_features():
    files = unzip(export(busy_study()))
    rows = table(files, "metadata.csv")
    assert {row["file_name"] for row in rows} == {name for name in files if name.startswith("images/")}
    assert [(row["origin"], row["raters"]) for row in rows] == [("human", "8")] * 8 + [("", "0")] * 3
    found = [float(rows[3][f"f{number}"]) for number in range(1, 22)]
    assert found == paper_features([ink_of(files[rows[3]["file_name"]])])[0].tolist()
    assert rows[9]["f1"] == ""  # it has no ink


def test_secrets_participant_ids_and_simulated_data_stay_out_unless_asked_for():
    study = busy_study()
    files = unzip(export(study))
    everything = b"".join(files.values())
    for secret in ["PID", "C0DE", *map(str, Session.objects.values_list("token", flat=True))]:
        assert secret.encode() not in everything
    assert not any(b"simulated" in content for name, content in files.items() if name.endswith(".csv"))

    files = unzip(export(study, include_simulated=True, include_participant_ids=True))
    assert Counter(row["origin"] for row in table(files, "sessions.csv")) == {"human": 10, "simulated": 6}
    assert table(files, "sessions.csv")[0]["participant_id"] == "PID0"
    assert [row["origin"] for row in table(files, "metadata.csv")] == ["human"] * 8 + ["simulated"] * 3
    assert b"not from people" in files["README.md"]
    assert b"Do not publish" in files["README.md"]


def test_a_researchers_text_stays_text():
    files = unzip(export(busy_study()))
    assert table(files, "comparisons.csv")[0]["group"] == f"'{FORMULA}"
    assert table(files, "sessions.csv")[0]["overrule_reason"].startswith("'@")
    assert b"<b>" not in files["README.md"]


def test_the_same_data_gives_the_same_bytes_on_another_day(monkeypatch):
    study = busy_study()
    first, now = export(study, include_simulated=True), time.time()
    monkeypatch.setattr(time, "time", lambda: now + 10**6)
    assert export(study, include_simulated=True) == first


@pytest.mark.parametrize("rule", RULES)
def test_scale_and_aggregate_give_the_sites_figures_again(rule, tmp_path):
    study = busy_study(rule)
    files = unzip(archive := export(study, include_simulated=True))
    unpack(archive, tmp_path)

    def figures(command, name, method):
        result = CliRunner().invoke(
            cli, [command, str(tmp_path / name), "--method", method, "--format", "json"]
        )
        return {row["item"]: row for row in json.loads(result.stdout)}

    labels = figures("aggregate", "ratings.csv", rule)
    scale = figures("scale", "comparisons.csv", "robust" if rule == "robust" else "plain")
    positions = Counter()
    for row in table(files, "metadata.csv"):
        for column in ("score", "low", "high", "raters", "removed"):
            assert labels[row["file_name"]][column] == pytest.approx(float(row[column]), abs=1e-6)
        image_set = study.sets.get(name=unguard(row["set"]))
        found = [scale[row["file_name"]][column] for column in ("score", "low", "high")]
        assert found == pytest.approx(
            image_set.summary[row["origin"]]["scale"][positions[image_set]], abs=1e-6
        )
        positions[image_set] += 1


def test_a_model_fitted_to_simulated_labels_gives_no_extrapolated_set_unasked(small_model):
    small_model.card["curves"]["broken"]["points"] = [{"level": 0.5, "label": 5, "origin": "simulated"}]
    type(small_model).objects.update(card=small_model.card)
    with pytest.raises(InputError, match="--include-simulated"):
        export(make_study(), include_extrapolated=True)


def client(code, folder):
    """Run a real client in its own process, offline and with caches of its own."""
    caches = {name: str(folder.parent / "cache") for name in ("HF_HOME", "CROISSANT_CACHE")}
    offline = environment(HF_HUB_OFFLINE="1", HF_DATASETS_OFFLINE="1", **caches)
    result = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, env=offline, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr[-3000:]
    return json.loads(result.stdout)


HUGGING_FACE = """
import json, datasets
found = datasets.load_dataset("imagefolder", data_dir=".")
rows = lambda split: [[row["image"].size, row["origin"], row["score"]] for row in found[split]]
print(json.dumps({split: rows(split) for split in found}))
"""
CROISSANT = """
import json, mlcroissant
data = mlcroissant.Dataset("croissant.json")  # validates
print(json.dumps({part.id: len(list(data.records(part.id))) for part in data.metadata.record_sets}))
"""


def test_hugging_face_opens_it_as_an_image_folder_with_the_extrapolated_set(small_model, tmp_path):
    archive = export(busy_study(), include_extrapolated=True)
    found = client(HUGGING_FACE, unpack(archive, tmp_path / "export"))
    assert list(found) == ["train"]
    assert Counter(row[1] for row in found["train"]) == {"human": 8, None: 3, "extrapolated": FEWEST_SAMPLES}
    score = float(table(unzip(archive), "metadata.csv")[0]["score"])
    assert found["train"][0] == [[12, 12], "human", pytest.approx(score)]
    assert b"not calibrated" in unzip(archive)["README.md"]


def test_mlcroissant_validates_it_and_reads_every_record(tmp_path):
    files = unzip(archive := export(busy_study(), include_simulated=True))
    expected = {name[:-4]: len(table(files, name)) for name in files if name.endswith(".csv")}
    assert client(CROISSANT, unpack(archive, tmp_path / "export")) == expected | {"images": 11}
