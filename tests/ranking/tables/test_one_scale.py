"""Tables whose numbers are not all ratings on one scale. The answers are made up."""

import io

import numpy as np
import openpyxl
import pytest

import glyphrank
from imaging.errors import InputError
from ranking.tables import rows as judged_rows
from ranking.tables.scale_checks import are_counts_of_grades, off_the_scale, summaries
from tests.ranking.tables.test_other_peoples_files import OURS, read, run, scores

SURVEYS = {
    "forms in German": "Zeitstempel,sharp,soft,murky\n01.03.2024 10:01:07,5,3,1\n01.03.2024 10:01:07,4,4,\n",
    "with names": "ID,Start time,Name,Font size? [sharp],Font size? [soft],Font size? [murky]\n"
    "1,3/1/24 10:01,Ann,5,3,1\n2,3/1/24 10:02,Bob,4,4,\n",
    "limesurvey": "id,submitdate,lastpage,seed,Q[sharp],Q[soft],Q[murky]\n"
    "1,2024-03-01 10:01:00,2,3,5,3,1\n2,,1,4,4,4,\n",
    "limesurvey with no dates": "id,submitdate,lastpage,startlanguage,Q[sharp],Q[soft],Q[murky]\n"
    "1,Y,2,en,5,3,1\n2,N,1,en,4,4,\n",
    "times as a spreadsheet's numbers": "Timestamp,[sharp],[soft],[murky]\n45352.41,5,3,1\n45352.42,4,4,\n",
    "days alone": "Timestamp,Is sharp clear?,Is soft clear?,Is murky clear?\n3/1/2024,5,3,1\n3/2/2024,4,4,\n",
    "a quiz": "Timestamp,Score,[sharp],[soft],[murky]\n3/1/24 10:01,0 / 3,5,3,1\n3/1/24 10:02,0 / 3,4,4,\n",
    "with addresses": "Timestamp,Email Address,sharp,soft,murky\n"
    "3/1/24 10:01,a@example.org,5,3,1\n3/1/24 10:02,b@example.org,4,4,\n",
    "qualtrics": "StartDate,Status,Progress,DistributionChannel,Q1,Q2,Q3\n"
    "Start Date,Response Type,Progress,Distribution Channel,sharp,soft,murky\n"
    "2024-03-01 10:00:00,1,100,preview,1,1,5\n"
    "2024-03-01 10:01:00,0,100,anonymous,5,3,1\n2024-03-01 10:02:00,0,66,anonymous,4,4,\n",
}


@pytest.mark.parametrize("name", SURVEYS)
def test_a_surveys_questions_are_the_items(name):
    rows, _ = read(glyphrank.aggregate, SURVEYS[name])
    assert [(row["score"], row["raters"]) for row in rows] == [(4.5, 2), (3.5, 2), (1, 1)]
    assert "sharp" in rows[0]["item"]


def test_a_survey_that_is_answered_in_words_is_refused_with_the_cause():
    with pytest.raises(InputError, match="Export the answers as numbers"):
        read(
            glyphrank.aggregate, "id,lastpage,startlanguage,seed,Q[a],Q[b]\n1,1,en,71,A1,A3\n2,1,en,9,A2,A3\n"
        )


def test_a_survey_that_records_a_condition_is_read_either_way_once_asked():
    text = (
        "StartDate,ResponseId,Q1,Q2,condition\nStart Date,Response ID,clear,dark,condition\n"
        "2024-03-01 10:01:00,R_a,5,1,sharp\n2024-03-01 10:02:00,R_b,3,2,soft\n"
    )
    with pytest.raises(InputError, match="--column item=condition --column score=Q1"):
        read(glyphrank.aggregate, text)
    for columns, expected in [
        ({"item": "condition", "score": "Q1"}, {"sharp": 5, "soft": 3}),
        ({"item": ""}, {"clear": 4, "dark": 1.5}),
    ]:
        assert scores(read(glyphrank.aggregate, text, columns=columns)[0]) == expected


def test_counts_of_stars_for_a_few_items_are_not_raters():
    text = "product,1 star,2 stars,3 stars,4 stars,5 stars\na,0,1,4,12,13\nb,6,18,42,18,6\nc,98,77,28,7,0\n"
    with pytest.raises(InputError, match="counts or shares of each grade"):
        read(glyphrank.aggregate, text)


@pytest.mark.parametrize("heading", ["Anzahl", "respondents"])
def test_a_row_for_each_grade_needs_its_count(heading):
    text = f"item,rating,{heading}\nsharp,1,1\nsharp,2,2\nsharp,3,7\nsoft,1,6\nsoft,2,4\nsoft,3,0\n"
    with pytest.raises(InputError, match=f"--column count={heading}"):
        read(glyphrank.aggregate, text)
    rows, _ = read(glyphrank.aggregate, text, columns={"count": heading})
    assert [(row["item"], row["raters"]) for row in rows] == [("sharp", 10), ("soft", 10)]
    assert len(read(glyphrank.aggregate, text, columns={"count": ""})[0]) == 2


def test_numbered_raters_who_never_agree_are_no_counts():
    text = "item,rating,rater\nsharp,2,1\nsharp,3,2\nsharp,4,3\nsoft,3,1\nsoft,1,2\nsoft,2,3\n"
    assert scores(read(glyphrank.aggregate, text)[0]) == {"sharp": 3, "soft": 2}


@pytest.mark.parametrize("text", ["item,score\na,4\na,skip\nb,2\n", "item,r1,r2\na,4,skip\nb,2,2\nc,1,1\n"])
def test_a_word_among_the_ratings_is_pointed_to_missing(text):
    with pytest.raises(InputError, match="name it with --missing"):
        read(glyphrank.aggregate, text)
    assert scores(read(glyphrank.aggregate, text, missing="skip")[0])["a"] == 4


@pytest.mark.parametrize(
    "text",
    [
        "Bild,Ann,Bob,Moyenne,Écart\nsharp,5,4,4.5,0.71\nsoft,3,4,3.5,0.71\nmurky,1,,1,\n",
        "Bild,平均,Ann,Bob\nsharp,4.5,5,4\nsoft,3.5,3,4\nmurky,1,1,\n",
        "Bild,r1,r2,Mittel\nsharp,5,4,4.5\nsoft,3,4,3.5\nmurky,1,,1\nTotal,9,8,9\n",
        "Time,sharp,soft,murky\n1.3.24 10:01,5,3,1\n1.3.24 10:02,4,4,\nTotal,9,7,1\n",
        "Bild,r1,r2,Summe\nsharp,5,4,9\nsoft,3,4,7\nmurky,1,,1\n",
        "Bild,r1,r2,Datum\nsharp,5,4,1.3.24 10:01\nsoft,3,4,1.3.24 10:02\nmurky,1,,1.3.24 10:03\n",
        "Bild,Ann,Bob\nsharp,5,4\nsoft,3,4\nmurky,1,\nStreuung,1.63,0\n",
        "participant,sharp,soft,murky,Spreiding\np,5,3,1,1.63\nq,4,4,,0\n",
    ],
)
def test_a_summary_is_told_by_its_values(text):
    rows, _ = read(glyphrank.aggregate, text)
    assert scores(rows) == {"sharp": 4.5, "soft": 3.5, "murky": 1} and rows[0]["raters"] == 2


def test_an_item_or_a_rater_in_the_middle_of_the_others_is_no_summary():
    rows, _ = read(glyphrank.aggregate, "item,ann,bob,cy\nsharp,5,5,5\nmurky,1,1,1\nsoft,3,3,3\n")
    assert [row["raters"] for row in rows] == [3, 3, 3]


def rated(rng, items, raters, low, high):
    quality, noise = rng.uniform(low, high, (items, 1)), (high - low) * rng.uniform(0.1, 0.25)
    return (quality + rng.normal(0, noise, (items, raters))).round().clip(low, high)


def test_ordinary_ratings_are_seldom_stopped_and_codes_and_counts_nearly_always():
    rng, stopped, codes, counts = np.random.default_rng(0), [], [], []
    for _ in range(200):
        low, high = [(1, 5), (1, 7), (1, 10), (0, 10), (0, 100), (-3, 3)][rng.integers(6)]
        grid = rated(rng, rng.integers(3, 20), rng.integers(3, 12), low, high)
        stopped.append(
            any([off_the_scale(grid.ravel()), are_counts_of_grades(grid), summaries(grid, (), False)[0]])
        )
        code = rng.choice([-99, 999] if high == 100 else [99, -99, 999, 88])
        codes.append(off_the_scale(np.append(grid, [code] * 2)) == [code])
        votes = [rated(rng, 1, rng.integers(60, 120), 1, 5)[0] for _ in range(rng.integers(5, 30))]
        counts.append(
            are_counts_of_grades(np.array([np.bincount(v.astype(int), minlength=6)[1:] for v in votes]))
        )
    assert np.mean(stopped) <= 0.015 and min(np.mean(codes), np.mean(counts)) >= 0.95


@pytest.mark.parametrize("code", ["99", "-1", "9"])
def test_a_code_for_no_answer_is_named_and_left_out_only_among_the_ratings(code):
    cells = [1, 2, 3, 4, 5] * 3 + [code]
    long = "rater,item,score\n" + "".join(f"{n + 90},a,{cell}\n" for n, cell in enumerate(cells))
    wide = f"item,{','.join(f'r{n}' for n in range(16))}\na,{','.join(map(str, cells))}.0\n"
    for text in (long, wide):
        refused = run("aggregate", text)
        assert refused.exit_code == 2 and f"--missing {code} " in refused.stderr
        (row,), _ = read(glyphrank.aggregate, text, missing=int(code))
        assert (row["score"], row["raters"]) == (3, 15)
    assert run("aggregate", long, "--missing", "none").stdout.splitlines()[1].split(",")[5] == "16"


def test_pairs_take_a_code_for_no_answer_too():
    assert run("scale", OURS + "p,soft,murky,skip\n", "--missing", "skip").stdout == run("scale", OURS).stdout
    graded = "left,right,score\na,b,-2\na,b,1\nb,c,-1\n"
    assert "--missing 99" in run("scale", graded + "a,c,99\n").stderr
    assert run("scale", graded + "a,c,99\n", "--missing", "99").stdout == run("scale", graded).stdout != ""


def test_a_cell_that_is_merged_down_holds_for_its_rows():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (
        ["Title"],
        ["scene", "item", "score"],
        ["x", "a", 5],
        [None, "b", 3],
        ["y", "a", 2],
        [None, None, 1],
    ):
        book.active.append(row)
    for cells in ("A1:C1", "A3:A4", "A5:A6", "B5:B6"):
        book.active.merge_cells(cells)
    book.save(file)
    rows = glyphrank.aggregate(io.BytesIO(file.getvalue()), say=len)
    assert [tuple(row.values())[:3] for row in rows] == [("x", "a", 5), ("x", "b", 3), ("y", "a", 1.5)]


@pytest.mark.parametrize(
    ("command", "text", "message"),
    [
        (
            "aggregate",
            "scene,item,score\nx,a,5\n,b,3\ny,a,2\n,b,1\n",
            "line 3, column 1 (scene): the empty cell",
        ),
        ("aggregate", "item,rater,score\na,p,5\n,q,4\nb,p,2\n,q,1\n", "If the cells were merged"),
        ("aggregate", "item,bad,fair,good\na,0,2,8\nb,7,3,0\nc,1,8,1\n", "counts or shares of each grade"),
        ("aggregate", 'item,score\na,"{""Q0"": 5}"\n', "is JSON"),
        ("scale", 'left,right,winner\na,b,"{""choice"": ""a""}"\n', "is JSON"),
        ("aggregate", "Zeit,Bild,x,y\n1.3.24 10:01,a,1,2\n1.3.24 10:02,b,3,4\n", "--column item=Bild"),
        ("aggregate", "item,a,b,Mittel,KI\nx,5,4,4.5,1.2\ny,1,2,1.5,1.2\n", "--column score=a+b\n"),
        ("aggregate", "item" + ",r" * 16_384 + "\na" + ",1" * 16_384, "may have at most 16,384"),
    ],
    ids=range(8),
)
def test_what_is_no_rating_scale_says_why(command, text, message):
    result = run(command, text)
    assert (result.exit_code, result.stdout) == (2, "") and message in result.stderr


@pytest.mark.parametrize(
    ("function", "text", "options"),
    [
        (glyphrank.aggregate, "item,score,count\na,1,1\na,4,30\na,5,40\nb,2,9\nb,3,8\nc,3,0\n", {}),
        (glyphrank.scale, "winner,loser,count\na,b,60\nb,a,40\nb,c,70\nc,b,30\n", {}),
        (glyphrank.scale, "winner,loser,count\na,b,60\nb,a,40\nb,c,70\nc,b,30\n", {"pool": True}),
        (glyphrank.scale, "rater,winner,loser,count\np,a,b,6\nq,a,b,9\nr,b,a,4\n", {"method": "robust"}),
    ],
)
def test_counts_that_are_kept_give_what_repeated_rows_do(function, text, options, monkeypatch):
    repeated, _ = read(function, text, **options)
    monkeypatch.setattr(judged_rows, "_MOST_REPEATED", 0)
    monkeypatch.setattr(judged_rows.Judgements, "repeated", None)
    for one, other in zip(read(function, text, **options)[0], repeated, strict=True):
        assert one == pytest.approx(other, abs=1e-9 if function is glyphrank.aggregate else 0.06)


def test_the_reported_tables(shared):
    def labels(name, **options):
        return glyphrank.aggregate(shared / "faults/reported" / name, say=len, **options)

    for name in ("forms.csv", "limesurvey.csv", "qualtrics.csv", "gorilla.csv"):
        for row, word in zip(labels(name), ("sharp", "soft", "murky"), strict=True):
            assert word in row["item"] and row["raters"] == 12
    assert [row["raters"] for row in labels("summary_in_german.csv")] == [3, 3, 3]
    assert scores(labels("missing_code.csv", missing=[99]))["murky"] == pytest.approx(1.67, abs=0.005)
    assert [row["score"] for row in labels("merged_cells.xlsx") if row["item"] == "soft"] == [1, 2.5]
    causes = {"vote_counts": "counts", "vote_shares": "shares", "missing_code": "99", "merged_cells": "empty"}
    for name, cause in (causes | {"json_rating": "is JSON", "zooniverse": "holds JSON"}).items():
        with pytest.raises(InputError, match=f"csv: .*{cause}"):
            labels(f"{name}.csv")
