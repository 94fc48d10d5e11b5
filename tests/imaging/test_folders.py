import os

from hypothesis import given
from hypothesis import strategies as st

from imaging.folders import find_scans
from imaging.names import in_natural_order
from tests.files import blank, write, zipped


def found(folder):
    return [path.relative_to(folder).as_posix() for path in find_scans(folder)]


def test_scans_are_found_by_content_at_any_depth_in_natural_order(tmp_path):
    names = ["box 2/p1", "box 10/p1.txt", "P1.PNG", "p02.jpg", "p10.png"]
    assert found(write(tmp_path, dict.fromkeys(names, blank()))) == names


def test_what_is_plainly_no_scan_is_passed_over_and_what_may_be_a_damaged_one_is_not(tmp_path):
    others = {"a.txt": "é".encode("utf-16"), "b.csv": b"BM,x\n", "README": b"", "c.xlsx": zipped({"x": b""})}
    litter = dict.fromkeys(["Thumbs.db", ".DS_Store", "._p.png", "@eaDir/p.png"], blank())
    doubtful = {"empty.png": b"", "error page.jpg": b"<html>", "zeroed": bytes(99)}
    assert found(write(tmp_path, others | litter | doubtful)) == list(doubtful)


def test_a_link_back_up_and_a_pipe_do_not_hold_up_the_walk(tmp_path):
    write(tmp_path, {"a/p.png": blank()})
    (tmp_path / "a" / "up").symlink_to(tmp_path)
    (tmp_path / "gone.png").symlink_to(tmp_path / "nowhere")
    os.mkfifo(tmp_path / "pipe.png")
    assert found(tmp_path) == ["a/p.png", "gone.png"]


@given(st.lists(st.integers(0, 10**30)))
def test_numbers_sort_by_their_value(numbers):
    assert in_natural_order([f"p{n}.png" for n in numbers]) == [f"p{n}.png" for n in sorted(numbers)]
