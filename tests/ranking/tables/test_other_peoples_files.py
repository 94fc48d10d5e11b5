"""Made-up answers, in which sharp is better than soft, and soft than murky."""

import csv
import io
import shlex
from contextlib import suppress

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import glyphrank
from glyphrank.cli import cli
from imaging.errors import InputError
from tests.ranking.tables.test_reading import workbook

# The rater, the two items, and whether the first won.
ANSWERS = [
    *((rater, "sharp", "soft", True) for rater in "pq"),
    *((rater, "murky", "soft", False) for rater in "pqr"),
    ("r", "murky", "sharp", False),
    ("r", "sharp", "soft", False),
    ("p", "soft", "sharp", False),
]
RATINGS = [("p", "sharp", 5), ("q", "sharp", 4), ("p", "soft", 3), ("q", "soft", 4), ("p", "murky", 1)]
MEANS = {"sharp": 4.5, "soft": 3.5, "murky": 1}


def pairs(header, row, first="left", second="right"):
    lines = (
        row.format(
            n=n,
            o=o,
            a=a,
            b=b,
            w=a if won else b,
            l=b if won else a,
            c=first if won else second,
            d=int(not won),
        )
        for n, (o, a, b, won) in enumerate(ANSWERS)
    )
    return "\n".join([header, *lines]) + "\n"


def ratings(header, row):
    return (
        "\n".join([header, *(row.format(n=n, o=o, i=i, s=s) for n, (o, i, s) in enumerate(RATINGS))]) + "\n"
    )


def read(function, text, **options):
    """The rows, and all that was said."""
    said = []
    return function(io.StringIO(text), say=said.append, **options), "\n".join(said)


def scores(rows):
    return {row["item"]: row["score"] for row in rows}


OURS = pairs("observer,left,right,winner", "{o},{a},{b},{c}")
EXPECTED, _ = read(glyphrank.scale, OURS)
PAIRS = {
    "pwcmp": pairs("observer,condition_B,condition_A,is_A_selected", "{o},{b},{a},{c}", 1, 0),
    "asks about the second": pairs("Rater,imageA,imageB,B preferred", "{o},{a},{b},{c}", "no", "yes"),
    "numbered sides": pairs("SUBJECTID,stim1,stim2,selected", "{o},{a},{b},{c}", 1, "2.0"),
    "comparative judgement": pairs(
        "id,judgeId,chosen,notChosen,person_chosen,person_not_chosen", "{n},{o},{w},{l},{n}a,{n}b"
    ),
    "winner and loser": pairs("Participant ID,Loser,Winner", "{o},{l},{w}"),
    "named winner": pairs("worker,item_x,item_y,preferred", "{o},{a},{b},{w}"),
    "arena": pairs("judge,model_a,model_b,winner", "{o},{a},{b},{c}", "model_a", "model_b"),
    "one-hot": pairs(
        "user,model_a,model_b,response_a,response_b,winner_model_a,winner_model_b,winner_tie",
        '{o},{a},{b},"x\n{n}",y{n},{c},{d},0',
        1,
        0,
    ),
    "psychopy": pairs(
        "leftImg,rightImg,go.keys,key_resp.keys,key_resp.rt,trials.thisN,participant,session,",
        "{a},{b},,{c},0.{n},{n},{o},001,",
    )
    + ",,space,,,,p,001,\nsoft,murky,,None,,9,p,001,\n",
    "trials that only count": pairs(
        "trial,rater,first,second,choice", "{n},{o},{a},{b},{c}", "first", "second"
    ),
    "a title": "Left, right or neither\nRater,7\n\n" + pairs("rater;A;B;answer", "{o};{a};{b};{c}", "A", "b"),
    "against the ruler": pairs("observer,left,right,winner,purpose", "{o},{a},{b},{c},ranking")
    + "p,murky,step 3,left,ruler\n",
    "numpy": pairs("user,a,b,a_chosen", "{o},{a},{b},{c}", "1.000e+00", "0.000e+00"),
    "with itself": OURS + "p,soft,soft,left\n",
}


@pytest.mark.parametrize("name", PAIRS)
def test_pairs_under_any_usual_header_need_no_flags(name):
    assert list(scores(EXPECTED)) == ["sharp", "soft", "murky"]
    assert read(glyphrank.scale, PAIRS[name])[0] == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "player1,player2,win1,win2\nsharp,soft,3,1\nmurky,soft,,3\nmurky,sharp,0,1\n",
        "winner,loser,Freq\nsharp,soft,3\nsoft,sharp,1\nsoft,murky,3\nsharp,murky,1\nmurky,ghost,0\n",
        pairs("left,right,winner", "{a},{b},{c}"),
    ],
)
def test_counts_are_that_many_answers_and_no_rater_is_needed(text):
    rows, said = read(glyphrank.scale, text)
    assert scores(rows) == pytest.approx(scores(EXPECTED)) and "No column names the raters" in said


GRADED = {
    "words": ratings("Participant #,Image File,Quality Rating,rt", "{o},{i},{s},0.{n}"),
    "webmushra": ratings(
        "session_test_id,email,trial_id,rating_stimulus,rating_score,rating_time", "t,{o},one,{i},{s},9{n}"
    ),
    "sureal": "asset_id,path,subject,os\n0,sharp,p,5\n0,sharp,q,4\n1,soft,p,3\n1,soft,q,4\n2,murky,p,1\n",
    "jspsych": ratings(
        "trial_type,trial_index,stimulus,response,run_id", "image-slider-response,{n},{i},{s},{o}"
    )
    + "html-button-response,8,Welcome,0,p\nhtml-button-response,9,Agree?,1,q\npreload,0,,,p\n"
    + "image-slider-response,9,soft,null,p\n",
    "psychopy": ratings("image,go.keys,mine.response,mine.rt,participant,", "{i},,{s},1.{n},{o},")
    + ",space,,,p,\n",
    "a condition for each person": ratings("subject,condition,stimulus,vote", "{o},{o}s,{i},{s}"),
    "a frequency that counts nothing": ratings("observer,item,score,frequency", "{o},{i},{s},{i}")
    .replace(",sharp\n", ",80\n")
    .replace(",soft\n", ",40\n")
    .replace(",murky\n", ",20\n"),
    "missing": ratings("observer,item,score", "{o},{i},{s}") + "q,murky,NA\nr,murky,\nr,soft,nan\n",
    "a column a rater": "video,kbps,user1,user2,MOS,CI 95\nsharp,90,5,4,4,1\nsoft,9,3,4,3,1\nmurky,9,1,,1,0",
    "raters by name": ",Ann,Max,min,Mean\nsharp,5,4,4,4.5\nsoft,3,4,3,3.5\nmurky,1,NA,1,1\nAverage,3,4,3,3\n",
    "raters by number": "clip,1,2\nsharp,5,4\nsoft,3,4\nmurky,1,\n",
    "padded": ratings("rater,scene,item,rating", "{o},one,{i},{s}").replace("q,one", "q,one "),
    "a column an item": "participant,age,sharp,soft,murky\np,30,5,3,1\nq,41,4,4,\n",
}


@pytest.mark.parametrize("name", GRADED)
def test_ratings_under_any_usual_header_need_no_flags(name):
    rows, said = read(glyphrank.aggregate, GRADED[name])
    assert (scores(rows), [row["raters"] for row in rows]) == (MEANS, [2, 2, 1])
    assert "No column names the raters" not in said


def test_repeated_and_counted_ratings_stay_their_raters():
    (row,), _ = read(glyphrank.aggregate, "rater,item,rating,count\np,a,3,3\nq,a,7,1\n")
    assert [row] == read(glyphrank.aggregate, "observer,item,score\np,a,3\np,a,3\nq,a,7\np,a,3\n")[0]
    assert row["raters"] == 2


@pytest.mark.parametrize(
    ("heading", "cells", "is_group"),
    [
        ("scene", "xxyy", True),
        ("Task ID", "1122", True),
        ("trial", "xxyy", True),
        ("prompt", "xxyy", False),
        ("scene", "wxyz", False),
    ],
)
def test_a_group_is_taken_where_its_values_recur_or_else_pointed_out(heading, cells, is_group):
    lines = (f"p,{item},{n},{cell}" for n, (item, cell) in enumerate(zip("abab", cells, strict=True)))
    rows, said = read(glyphrank.aggregate, "\n".join([f"rater,image,rating,{heading}", *lines]))
    assert (len(rows), f"group = {heading}" in said, f"Passed over: {heading}" in said) == (
        (4, True, False) if is_group else (2, False, True)
    )
    assert ("--column group=prompt" in said) == (heading == "prompt")


def test_a_trial_that_each_rater_has_once_is_no_group():
    text = "rater,trial,a,b,choice\np,t1,x,y,a\nq,t1,y,z,a\np,t2,y,z,a\nq,t2,x,y,a\n"
    assert {row["group"] for row in read(glyphrank.scale, text)[0]} == {None}


def test_one_line_says_how_a_file_was_read_and_another_what_was_left_out():
    text = (
        pairs("Judge,A,B,A won,weight,rt", "{o},{a},{b},{c},{d}.5,9", 1, 0)
        + "p,soft,soft,1,1,9\np,a,b,,1,9\n"
    )
    assert read(glyphrank.scale, text)[1].splitlines() == [
        "Read as: observer = Judge; left = A; right = B; winner = A won. "
        "1 means that A won. 0 means that B won. "
        "Passed over: weight, rt. weight could be the count: --column count=weight.",
        "Rows left out: 1 without an answer, 1 comparing an item with itself.",
    ]


def run(command, text, *options):
    return CliRunner().invoke(cli, [command, "-", "--format", "csv", *options], input=text)


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (pairs("observer,left,right,score", "{o},{a},{b},{c}", 1, 0), "--codes 1,0"),
        (pairs("observer,left,right,score", "{o},{a},{b},{c}", 1, 2), "--codes 1,2"),
        (pairs("observer,left,right,winner", "{o},{a},{b},{c}", "F", "J"), "--codes f,j"),
        (pairs("observer,condition_1,condition_2,selection", "{o},{a},{b},{c}", 0, 1), "--codes 0,1"),
        (pairs("judge,id1,id2,result", "{o},{a},{b},{c}", "1.0", "0.0"), "--codes 1,0"),
        (pairs("user,video_a,video_b,score", "{o},{a},{b},{c}", -2, 2), "--codes graded"),
        (pairs("user,left,right,rating", "{o},{a},{b},{c}", 1, -1), "--codes 1,-1"),
        (
            pairs("user,kind 1,grain 1,kind 2,grain 2,choice", "{o},{a},{d},{b},{d},{c}", 1, 2),
            "--column 'left=kind 1' --column 'right=kind 2'",
        ),
    ],
)
def test_a_doubt_gives_the_columns_and_the_very_flags_that_settle_it(text, flags):
    refused = run("scale", text)
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert f"\n  {flags}" in refused.stderr and text.splitlines()[0].replace(",", ", ") in refused.stderr
    assert run("scale", text, *shlex.split(flags)).stdout == run("scale", OURS).stdout != ""


def test_codes_take_a_tie_and_graded_reads_a_score_of_two_values_as_it_stands():
    def scale(column, cells, **options):
        lines = (f"p,{pair},{cell}" for pair, cell in zip(["a,b", "b,c", "a,c"], cells, strict=True))
        return read(glyphrank.scale, "\n".join([f"observer,left,right,{column}", *lines]), **options)[0]

    assert scale("score", [1, 0, 0.5], codes=[1, 0, 0.5]) == scale("winner", ["left", "right", "tie"])
    assert scale("score", [2, 0, 2], codes="graded") == scale("winner", ["right", "tie", "right"])
    with pytest.raises(InputError, match=r"--codes 1,0,0\.5"):
        scale("score", [1, 0, 0.5])
    with pytest.raises(InputError, match=r"line 4, column 4 \(score\): '3' is none of the codes 1, 2"):
        scale("score", [1, 2, 3], codes="1,2")


def test_items_that_are_called_like_the_sides_are_not_guessed_at():
    text = "A,B,choice\nA,B,A\nB,A,A\nB,A,A\n"
    with pytest.raises(InputError, match="items or the sides"):
        read(glyphrank.scale, text)
    assert [read(glyphrank.scale, text, codes=codes)[0][0]["item"] for codes in ("names", "A,B")] == [
        "A",
        "B",
    ]


@pytest.mark.parametrize(
    ("command", "text", "options", "message"),
    [
        ("aggregate", "who,what,much\np,a,1\nq,a,2\n", "", "--column score=much"),
        ("aggregate", "rater,image,sharp_score,noise_score\np,a,1,2\n", "", "--column score=noise_score"),
        ("aggregate", "image,slider.response,slider_2.response\na,1,2\n", "", "could each be the rating"),
        ("aggregate", "image,level,rating\na,1,2\na,2,4\nb,1,3\n", "", "--column item=image+level"),
        ("aggregate", "image,ann,bob,kbps\na,1,2,900\nb,4,5,2000\n", "", "--column score=ann+bob\n"),
        ("aggregate", "image,ann,bob\na,1,2\nb,4,5\nc,4,x5\n", "", "line 4, column 3 (bob): 'x5'"),
        ("aggregate", "image,rating\na,1\n", "--method p913", "no column names them"),
        ("aggregate", "ann,bob,\n5,4,sharp\n3,4,soft\n", "", "Give the column a name"),
        ("aggregate", "1,2,3\n4,5,6\n", "", "no header"),
        ("aggregate", "item,score,count\na,1,1.5\n", "", "not a whole number of times"),
        ("aggregate", "item,score,count\na,1,1e11\n", "", "must be from 1 to 10,000,000"),
        ("aggregate", "observer,item,score,score\np,a,1,2\n", "", "--column 'score=score (column 4)'"),
        ("aggregate", OURS, "", "`scale` takes pairwise answers"),
        ("aggregate", OURS, "--column left=x", "no role 'left'"),
        ("scale", "team,won,lost\nx,3,1\ny,1,3\n", "", "No two columns name the items"),
        ("scale", OURS, "--column group=scene", "There is no column scene"),
        ("scale", OURS, "--column scene", "ROLE=NAME"),
        ("scale", OURS, "--codes 1,1", "all different"),
        ("scale", OURS, "--plot scale.doc", "must end in"),
    ],
)
def test_what_cannot_be_read_says_why(command, text, options, message):
    result = run(command, text, *options.split())
    assert (result.exit_code, result.stdout) == (2, "") and message in result.stderr, result.stderr


def test_any_header_is_read_with_flags_and_a_role_can_be_declined():
    text = pairs("wer,x,pic,other,was,scene", "{o},x,{a},{b},{w},{d}")
    columns = {"observer": "Wer", "left": "pic", "right": "other", "winner": "was", "group": ""}
    assert read(glyphrank.scale, text, columns=columns)[0] == EXPECTED


def test_spellings_are_named_and_merged_only_when_asked():
    text = pairs("observer,left,right,winner", "{o},{a},{b},{w}").replace(
        "p,sharp,soft,sharp", "P,Sharp,soft,Sharp"
    )
    rows, said = read(glyphrank.scale, text)
    assert len(rows) == 4 and all(part in said for part in ("Sharp and sharp", "P and p", "--ignore-case"))
    assert read(glyphrank.scale, text, ignore_case=True)[0] == EXPECTED


def test_names_that_only_look_alike_are_pointed_out():
    rows, said = read(glyphrank.aggregate, "item,score\nnew york,1\nnew\u00a0york,2\n")
    assert len(rows) == 2 and "look alike" in said


def test_a_table_may_be_a_frame_columns_rows_a_workbook_or_a_path(tmp_path, caplog):
    import pandas as pd
    import pyarrow as pa

    frame = pd.read_csv(io.StringIO(PAIRS["pwcmp"] + "p,soft,murky,\n"))
    (tmp_path / "a.csv").write_text(PAIRS["pwcmp"])
    book = workbook(notes=[["Made in May"]], data=[["Study"], *csv.reader(io.StringIO(PAIRS["pwcmp"]))])
    tables = frame, frame.convert_dtypes(), frame.set_index("observer"), pa.Table.from_pandas(frame)
    for table in (
        *tables,
        frame.to_dict("list"),
        frame.to_dict("records"),
        io.BytesIO(book),
        tmp_path / "a.csv",
    ):
        assert glyphrank.scale(table) == EXPECTED
    assert "Read as: observer = observer" in caplog.text
    grid = pd.DataFrame({"ann": [5, 3, 1], "bob": [4, 4, None]}, index=list(MEANS))
    assert scores(glyphrank.aggregate(grid)) == MEANS
    for table in (7, np.zeros((2, 2)), {"item": ["a"], "score": []}, []):
        with pytest.raises(InputError):
            glyphrank.aggregate(table)


HEADINGS = (
    "observer,rater,item,image,level,score,rating,left,right,a,b,a_wins,b_wins,winner,loser,tie,count,n"
)
CELLS = ["", "NA", "0", "1", "2", "-1.5", "a", "A", "b", "left", "tie", "true"]


@given(
    st.lists(
        st.sampled_from([*HEADINGS.split(","), "scene", "trial", "user1", "user2", "max", ""]), max_size=6
    ),
    st.lists(st.lists(st.sampled_from(CELLS), min_size=6, max_size=6), max_size=5),
)
def test_any_table_gives_scores_or_a_clear_error(header, rows):
    text = "\n".join(",".join(cells[: len(header)]) for cells in (header, *rows))
    for function in (glyphrank.scale, glyphrank.aggregate):
        with suppress(InputError):
            assert np.isfinite(list(scores(read(function, text)[0]).values())).all()


def test_a_plot_has_a_panel_a_group_and_keeps_names_as_text(tmp_path):
    text = "observer,group,item,score\np,one,$\\bad{$,1\nq,one,$\\bad{$,2\np,two,soft,3\n"
    assert run("aggregate", text, "--plot", str(tmp_path / "a.svg")).exit_code == 0
    drawn = (tmp_path / "a.svg").read_text()
    assert all(f"<!-- {words} -->" in drawn for words in ("one", "two", "$\\bad{$", "soft"))
    read(glyphrank.scale, OURS, plot=tmp_path / "b.png")
    assert (tmp_path / "b.png").read_bytes().startswith(b"\x89PNG")
