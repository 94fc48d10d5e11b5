import io

import pytest

from imaging.errors import InputError
from ranking.tables import read_table
from scoring.ocr.examples import OPTIONAL_COLUMNS, from_table, from_transcripts
from scoring.ocr.transcripts import word_error, words
from tests.files import blank, book, write


@pytest.fixture
def folder(tmp_path):
    names = ("a.png", "b.png", "u\u0308.png", "one/same.png", "two/same.png")
    return write(tmp_path, dict.fromkeys(names, blank()) | {"book.tif": book(2)})


def table(folder, text, **options):
    found = read_table(io.BytesIO(text.encode()), ["file", "wer"], OPTIONAL_COLUMNS)
    return from_table(found, "wer", folder, **options)


@pytest.mark.parametrize(
    "text",
    [
        "file,wer\na.png,0.125\nb.png,0.3",
        "Errors in box 7\n\nWER;File\n0,125;a.png\n0,3;b.png\n",
        "file,wer\na.png,12.5%\nb.png,30 %",
        "file;wer\na.png;12,5\u00a0%\nb.png;0,3",
        "file,wer\na.png,12.5\nb.png,30",
        "file,wer\na.png,0.125\nb.png,0.3\n./a.png,12.5%",
    ],
)
def test_errors_are_read_as_people_write_them(folder, text):
    assert [(row.path.name, row.error) for row in table(folder, text).usable] == [
        ("a.png", 0.125),
        ("b.png", 0.3),
    ]


def test_an_error_above_one_counts_as_one(folder):
    found = table(folder, "file,wer\na.png,1.2\nb.png,0.1")
    assert found.usable[0].error == 1 and "above 100%" in found.notes[0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a.png,-0.1,", "line 2.*below 0"),
        ("a.png,high,", "line 2.*not a number"),
        ("a.png,0.1,\nb.png,0.2,\nu.png,12,", "line 4.*Write 12%"),
        ("a.png,0.1,\na.png,0.2,1", "line 3.*differs from line 2"),
        ("a.png,0.1,0", "count from 1"),
        ("a.png,0.1,1.5", "not a page number"),
    ],
)
def test_a_doubtful_cell_is_pointed_at(folder, rows, message):
    with pytest.raises(InputError, match=message):
        table(folder, f"file,wer,page\n{rows}")


@pytest.mark.parametrize(
    ("name", "path"),
    [
        ("A.PNG", "a.png"),
        ("a", "a.png"),
        ("ü.png", "u\u0308.png"),
        ("D:\\scans\\two\\same.png", "two/same.png"),
        ("/elsewhere/b.png", "b.png"),
    ],
)
def test_a_name_from_another_machine_finds_its_file(folder, name, path):
    assert table(folder, f"file,wer\n{name},0.1").usable[0].path.samefile(folder / path)


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("c.png", "no such file"),
        ("x" * 300, "no such file"),
        ("same.png", "2 files"),
        ("book.tif", "has 2 pages"),
    ],
)
def test_an_unmatched_row_is_named_and_spoils_no_other(folder, name, problem):
    found = table(folder, f"file,wer\na.png,0.1\n{name},0.2")
    assert len(found.usable) == 1 and f"{name} (line 3)" in found.problems[0] and problem in found.problems[0]


def test_pages_belong_to_their_file_or_folder_unless_a_document_is_named(folder):
    text = "file,wer,page,document\nbook.tif,0.1,1,\nbook.tif,0.2,2.0,\na.png,0.1,,\nb.png,0.1,,diary"
    first, second, third, fourth = table(folder, text).usable
    assert (first.page, second.page, fourth.document) == (1, 2, "diary")
    assert first.document == second.document != third.document
    assert len({row.document for row in table(folder, text, by_folder=True).usable}) == 2


@pytest.mark.parametrize(
    ("name", "encoding"), [("a.txt", "utf-8-sig"), ("a.gt.txt", "utf-16"), ("a.png.txt", "cp1252")]
)
def test_a_true_text_is_found_and_decoded(folder, name, encoding):
    (folder / name).write_text("Grüße", encoding)
    assert from_transcripts([folder / "a.png"]).usable[0].truth == "Grüße"


def test_form_feeds_part_the_pages_of_a_true_text(folder):
    (folder / "book.txt").write_text("one\ftwo\f\n")
    assert [(row.page, row.truth) for row in from_transcripts([folder / "book.tif"]).usable] == [
        (1, "one"),
        (2, "two"),
    ]


@pytest.mark.parametrize(
    ("scan", "texts", "problem"),
    [
        ("a.png", {}, "no a.txt"),
        ("a.png", {"a.txt": b""}, "no words"),
        ("a.png", {"a.txt": blank()}, "not plain text"),
        ("book.tif", {"book.txt": b"one"}, "2 pages, but book.txt has 1"),
    ],
)
def test_a_scan_without_a_usable_text_is_named(folder, scan, texts, problem):
    found = from_transcripts([write(folder, texts) / scan])
    assert not found.usable and scan in found.problems[0] and problem in found.problems[0]


@pytest.mark.parametrize(
    ("reading", "error"),
    [
        ("one, “two” three\r\nfour.", 0),
        ("one two thr-\nee four", 0),
        ("One two four", 0.5),
        ("", 1),
        ("x " * 9, 1),
    ],
)
def test_word_error_counts_words_and_case_but_not_punctuation(reading, error):
    assert word_error("one two three four", reading) == error


def test_marks_stay_in_their_words():
    assert words("cafe\u0301 हिन्दी") == ["café", "हिन्दी"]
