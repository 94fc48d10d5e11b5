import json

import pytest
from click.testing import CliRunner

from glyphrank.cli import _judgements, cli
from tests.parts import glyphrank


def run(command, text, *options):
    return CliRunner().invoke(cli, [command, "-", "--format", "json", *options], input=text)


def rows(*arguments):
    result = run(*arguments)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_a_winner_may_be_a_side_an_item_or_a_score_that_is_positive_for_right():
    expected = rows("scale", "observer,left,right,winner\n1,a,b,right\n2,b,c,left\n3,a,c,tie\n")
    assert list(expected[0]) == ["group", "item", "score", "low", "high"]
    assert [row["item"] for row in expected] == ["b", "a", "c"]
    assert rows("scale", "observer,left,right,winner\n1,a,b,b\n2,b,c, LEFT\n3,a,c,Same\n") == expected
    assert rows("scale", "observer,left,right,score\n3,a,c,0\n1,a,b,10\n2,b,c,-10\n") == expected


def test_a_disconnected_graph_is_reported_with_each_items_part():
    result = run("scale", "observer,group,left,right,winner\n1,g,a,b,left\n2,g,c,d,left\n")
    assert "Group g is disconnected" in result.stderr
    assert {row["item"]: row["part"] for row in json.loads(result.stdout)} == {"a": 1, "b": 1, "c": 2, "d": 2}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("observer,left,right,winner\n1,a,b,left\n1,a,b,maybe\n", "line 3, column 4 (winner): 'maybe'"),
        ("observer,left,right,winner\n1,a,a,left\n", "They are all comparing an item with itself"),
        ("observer,left,right,winner,score\n1,a,b,left,3\n", "line 2, column 5 (score): '3' contradicts"),
        ("observer,left,right,winner,undone\n1,a,b,left,true\n", "no row counts. They are all undone"),
        ("observer,left,right\n1,a,b\n", "no column winner or score"),
        ("observer,item,score\n1,a,3\n", "`aggregate` ratings"),
    ],
)
def test_unusable_answers_exit_with_2_and_the_cause(text, message):
    result = run("scale", text)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_items_of_one_name_in_two_groups_get_their_own_labels():
    agreed, alone = rows("aggregate", "observer,group,item,score\n1,x,a,2\n2,x,a,2\n1,y,a,9\n")
    assert (agreed["group"], agreed["score"], agreed["raters"]) == ("x", 2, 2)
    assert agreed["low"] < 2 < agreed["high"]
    assert alone == {
        "group": "y",
        "item": "a",
        "score": 9,
        "low": None,
        "high": None,
        "raters": 1,
        "removed": 0,
    }


def test_people_and_simulated_volunteers_never_share_a_label():
    text = "observer,group,item,score,origin\n1,x,a,2,human\n2,x,a,8,simulated\n3,y,a,5,simulated\n"
    assert [(row["score"], row["origin"]) for row in rows("aggregate", text)] == [
        (2, "human"),
        (5, "simulated"),
    ]
    assert [row["score"] for row in rows("aggregate", text, "--origin", "simulated")] == [8, 5]


def test_a_table_with_our_own_headings_can_be_read_and_shown_by_itself(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("observer,item,score,undone\n1,a,2,true\n1,a,3,false\n")
    assert _judgements.read(str(tmp_path / "a.csv"), ["item", "score"], None).table.text("score") == ["3"]
    row = {"group": "", "item": "a", "score": 3, "low": float("nan"), "high": 4}
    _judgements.show(_judgements.FIELDS, [row], set(), "csv")
    assert capsys.readouterr() == ("group,item,score,low,high\n,a,3.0,,4.0\n", "Rows left out: 1 undone.\n")


def test_the_command_scales_thousands_of_graded_items(shared):
    result = glyphrank("scale", shared / "judgements/graded_tournesol.csv", "--format", "json")
    found = json.loads(result.stdout)
    assert len(found) == 6215
    assert all(row["low"] < row["score"] < row["high"] for row in found)
