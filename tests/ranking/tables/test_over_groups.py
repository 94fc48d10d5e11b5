"""`scale --pool` and `agree`, on simulated answers unless a test says otherwise."""

import io
import json

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.stats import pearsonr, spearmanr

import glyphrank
from benchmarks.simulated_conditions import Study
from glyphrank.cli import cli
from imaging.errors import InputError
from ranking.statistics.conditions import pool
from ranking.tables.metrics import read_metrics
from tests.ranking.tables.test_other_peoples_files import read, run
from tests.ranking.tables.test_reading import workbook

NAMES = np.array(["sharp", "soft", "murky"])
OBSERVER, SCENE, LEFT, RIGHT, GRADES = Study((3, 1.5, 0), scenes=5, raters=6).answers(
    np.random.default_rng(0)
)
ROWS = list(zip(OBSERVER, SCENE, NAMES[LEFT], NAMES[RIGHT], -GRADES.astype(int), strict=True))
ANSWERS = "observer,scene,left,right,score\n" + "".join(f"{o},s{s},{a},{b},{g}\n" for o, s, a, b, g in ROWS)
METRICS = "scene,condition,good,flat,error\n" + "".join(
    f"s{s},{name},{[9, 2 + s, 1][n]},1,{n}\n" for s in range(5) for n, name in enumerate(NAMES)
)
EXPORT = (
    "observer,group,left,right,score,purpose,undone,origin,finished,excluded,scene,left_condition,right_condition\n"
    + "".join(
        f"{o},s{s},{a}{s},{b}{s},{g},ranking,false,human,true,false,s{s},{a},{b}\n" for o, s, a, b, g in ROWS
    )
    + "1,s0,step1,step9,2,practice,false,human,true,false,,,\n"
    + "1,s0,murky0,sharp0,-2,repeat,false,human,true,false,s0,murky,sharp\n"
    + "8,s0,murky0,sharp0,-2,ranking,false,human,false,false,s0,murky,sharp\n"
    + "9,s9,murky9,sharp9,-2,ranking,false,simulated,true,false,s9,murky,sharp\n"
)


def agree(answers=ANSWERS, metrics=METRICS, **options):
    metrics = io.StringIO(metrics) if isinstance(metrics, str) else metrics
    rows, said = read(lambda table, **rest: glyphrank.agree(table, metrics, **rest), answers, **options)
    return {row["metric"]: row for row in rows}, said


def test_the_command_gives_the_sites_results_from_a_plain_file_and_from_an_export():
    expected = pool(OBSERVER, SCENE, NAMES[LEFT], NAMES[RIGHT], GRADES, "soft")["conditions"]
    fields = ("score", "low", "high", "tied_with")
    expected = [{"group": None, "item": row["condition"], **{f: row[f] for f in fields}} for row in expected]
    for text in (ANSWERS, EXPORT):
        assert (
            json.loads(run("scale", text, "--pool", "--reference", "soft", "--format", "json").stdout)
            == expected
        )
    assert [row["item"] for row in expected] == list(NAMES)


def test_the_pairs_and_the_scenes_can_be_shown():
    pairs, scenes = (read(glyphrank.scale, ANSWERS, pool=True, show=show)[0] for show in ("pairs", "scenes"))
    assert [pairs[1][field] for field in ("better", "worse", "differs")] == ["sharp", "murky", True]
    assert sorted(row["scene"] for row in scenes) == ["s0", "s1", "s2", "s3", "s4"]


def test_robust_pooling_leaves_out_a_reversed_rater():
    text = ANSWERS + "".join(f"x,s{s},{b},{a},{g}\n" for _, s, a, b, g in ROWS[:48])
    rows, said = read(glyphrank.scale, text, pool=True, method="robust")
    assert rows == read(glyphrank.scale, ANSWERS, pool=True)[0] and "random or reversed: 1" in said


def test_fitting_all_groups_as_one_says_what_it_holds_for():
    assert "these scenes only" in run("scale", ANSWERS, "--column", "group=").stderr
    assert "these scenes only" not in run("scale", ANSWERS, "--pool").stderr


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (ANSWERS, "--reference soft", "need --pool"),
        (ANSWERS, "--pool --reference crisp", "not among the items: murky, sharp, soft"),
        ("group,left,right,winner\ng,a,b,a\nh,c,d,c\n", "--pool", "nothing to pool"),
    ],
)
def test_what_cannot_be_pooled_says_why(text, options, message):
    result = run("scale", text, *options.split())
    assert result.exit_code == 2 and message in result.stderr


def test_agreement_is_the_share_of_winners_foreseen_and_the_mean_correlation():
    rows, _ = agree(lower_is_better=["error"])
    right = (np.sign(RIGHT - LEFT) == np.sign(GRADES))[GRADES != 0]
    assert list(rows) == ["good", "flat", "error", "people"]
    assert (rows["error"]["pairs_right"], rows["error"]["answers"]) == (right.mean(), len(right))
    assert 0.5 < rows["error"]["low"] < right.mean() < rows["error"]["high"] < 1
    assert (rows["flat"]["pairs_right"], rows["flat"]["spearman"]) == (0.5, None)
    assert agree()[0]["error"]["pairs_right"] == pytest.approx(1 - right.mean())
    scale = {(row["group"], row["item"]): row["score"] for row in read(glyphrank.scale, ANSWERS)[0]}
    for name, measure in (("spearman", spearmanr), ("pearson", pearsonr)):
        each = [measure([9, 2 + s, 1], [scale[f"s{s}", item] for item in NAMES])[0] for s in range(5)]
        assert rows["good"][name] == pytest.approx(np.mean(each))


def test_nobody_is_judged_by_a_scale_that_holds_their_own_answers():
    text = "observer,left,right,winner\n" + "p,a,b,a\n" * 5 + "q,a,b,b\n" + "r,a,b,a\n"
    rows, _ = agree(text, "item,m\na,2\nb,1\n")
    # Without p the others are split, which counts half. Without q they contradict q.
    assert rows["people"]["pairs_right"] == pytest.approx((5 * 0.5 + 0 + 1) / 7)
    rows, said = agree(text.replace("q,", "p,").replace("r,a", "p,a"), "item,m\na,2\nb,1\n")
    assert rows["people"]["pairs_right"] is None and "only one rater" in said


def test_an_exports_metrics_may_be_those_of_its_conditions_or_of_its_images():
    expected = agree()[0]
    by_image = "item,good\n" + "".join(
        f"{name}{s},{[9, 2 + s, 1][n]}\n" for s in range(5) for n, name in enumerate(NAMES)
    )
    assert agree(EXPORT)[0] == expected
    assert agree(EXPORT, by_image)[0]["good"] == pytest.approx(expected["good"])


def test_metrics_may_be_infinite_missing_or_in_a_workbook():
    rows, said = agree(
        metrics="Unnamed: 0,Method,PSNR,gaps,note\n0,sharp,inf,3,x\n1,soft,30.5,NA,y\n2,murky,20,1,z\n"
    )
    assert list(rows) == ["PSNR", "gaps", "people"] and "gaps has no value for soft in s0" in said
    assert rows["PSNR"]["pairs_right"] == agree()[0]["good"]["pairs_right"]
    assert rows["gaps"]["answers"] == ((LEFT + RIGHT == 2) & (GRADES != 0)).sum()
    cells = [line.split(",") for line in METRICS.splitlines()]
    assert agree(metrics=io.BytesIO(workbook(a=cells[:2], b=cells)), metrics_sheet="b")[0] == agree()[0]


@pytest.mark.parametrize(
    ("metrics", "options", "message"),
    [
        ("thing,m\nsharp,1\n", {}, "the heading item or condition"),
        ("item,m\nsharp,high\n", {}, "No column holds the numbers"),
        ("item,m\nsharp.png,1\n", {}, "none of its items was judged. It has sharp.png"),
        ("item,m\nsharp,1\nsharp,2\n", {}, "line 3, column 1 .* other values on an earlier line"),
        ("item,m\nsharp,1\nsoft,2\nmurky,x\n", {}, "line 4, column 2 .* not a number"),
        ("item,people\nsharp,1\n", {}, "cannot be called people"),
        (METRICS, {"lower_is_better": "lpips"}, "names lpips, but.* good, flat, error"),
        (METRICS, {"columns": {"group": ""}}, "differ only by group"),
    ],
    ids=range(8),
)
def test_unusable_metrics_say_why(metrics, options, message):
    with pytest.raises(InputError, match=message):
        agree(metrics=metrics, **options)


def test_the_command_on_real_answers(shared, tmp_path):
    answers = shared / "judgements/pairs_lightfield.csv"
    scores = {row["item"]: row["score"] for row in glyphrank.scale(answers, pool=True, say=len)}
    for kind in ("NN", "OPT", "HEVC"):
        assert (np.diff([scores[f"{kind}_{level}"] for level in (1, 4, 7, 10, 17, 24)]) < 0).all()
    (tmp_path / "m.csv").write_text("item,level\n" + "".join(f"{i},{i.split('_')[1]}\n" for i in scores))
    options = [str(answers), str(tmp_path / "m.csv"), "--lower-is-better", "level", "--format", "json"]
    level, people = json.loads(CliRunner().invoke(cli, ["agree", *options]).stdout)
    assert 0.5 < level["low"] < level["high"] < people["low"] and level["spearman"] > 0.8


def test_points_beside_decimal_commas_are_not_taken_for_decimals():
    with pytest.raises(InputError, match="write 12500 for thousands"):
        read_metrics(io.StringIO("condition;psnr;bytes\na;34,25;12.500\nb;30,5;900\n"))
