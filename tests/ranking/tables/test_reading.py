import codecs
import io

import openpyxl
import pytest

from imaging.errors import InputError
from ranking.tables import read_table, reading

CLEAN = "observer,item,score\nZoë,“é”,7.5\n12,b,-1\n"
EXPECTED = (["Zoë", "12"], ["“é”", "b"], [7.5, -1])


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    table = read_table(io.BytesIO(data), ["observer", "item", "score"], **options)
    return table.text("observer"), table.text("item"), table.numbers("score").tolist()


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


CELLS = [
    ["My trial"],
    [],
    [None, "Observer", "Item", "Score"],
    [None, "Zoë", "“é”", 7.5],
    [],
    [None, 12.0, "b", -1],
]
SAVED = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "utf-16-be with a mark": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons and decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal comma": CLEAN.replace("7.5", '"7,5"'),
    "headers": CLEAN.replace("observer,item,score", ' OBSERVER ,"Item", Score'),
    "title and empty rows": 'Scores; by "item, May\n,,\n\n' + CLEAN.replace("\n", "\n,,\n\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "padding": CLEAN.replace(",", " , "),
    "decomposed accents": CLEAN.replace("ë", "e\u0308"),
    "a real minus": CLEAN.replace("-", "−"),
    "joined files": CLEAN.replace("12,", "\ufeffobserver,item,score\n12,"),
    "xlsx": workbook(notes=[["nothing here"]], data=CELLS),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_as_people_save_it_equals_the_clean_one(name):
    assert read(SAVED[name]) == EXPECTED


@pytest.mark.parametrize(
    ("separator", "cells", "expected"),
    [
        (";", ["7,125", "3"], [7.125, 3]),
        ("\t", ["7,125", "3,000"], [7.125, 3]),
        ("\t", ["7,125", "3,5", "2"], [7.125, 3.5, 2]),
        (",", ["7.125", "3"], [7.125, 3]),
        (";", ["1.234,5", "1e1"], [1234.5, 10]),
    ],
)
def test_a_column_shows_its_own_decimal_mark(separator, cells, expected):
    lines = [("observer", "item", "score"), *(("o", "i", cell) for cell in cells)]
    assert read("\n".join(map(separator.join, lines)))[2] == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "o,c,seven\n", r"line 4, column 3 \(score\): 'seven' is not a number"),
        (CLEAN + "o,c,nan\n", "line 4, column 3"),
        (CLEAN + "o,c,1e999\n", "line 4, column 3"),
        (CLEAN + '"two\nlines",c,1\no,,1\n', r"line 6, column 2 \(item\): the empty cell"),
        (CLEAN + 'o,c,"1,234"\n', "line 4, column 3 .* ambiguous"),
        ("observer;item;score\no;a;2,5\no;b;1.234\n", "line 3, column 3 .* ambiguous"),
        (CLEAN + "o,c,7,5\n", "line 4, column 4: the row has more cells"),
        ('observer,item,score,note\no,a,1,"oops\no,b,2,\n', "line 2, column 4: a quotation mark"),
        ("observer,item,score,Score\no,a,1,2\n", "line 1, column 4: there are two columns named score"),
        ("title\nobserver,thing,score\no,a,1\n", "line 2: the header has no column item"),
        (CLEAN.encode() + b"o,\xe9,1\n", "line 4, column 3: this is not utf-8"),
        ("observer,item,score\n", "no rows"),
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\0", "not a table"),
        (b"\xd0\xcf\x11\xe0 old", "Save it as plain xlsx"),
        (workbook(data=CELLS)[:-200], "damaged"),
        (workbook(data=[*CELLS, [None, "o", "c", "x"]]), "line 7, column 4"),
        (workbook(may=CELLS, june=CELLS), "may, june .* --sheet"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_what_is_wrong_or_ambiguous_is_pointed_at(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_sheet_and_an_encoding_can_be_named():
    assert read(workbook(may=CELLS[:4], june=CELLS), sheet="june") == EXPECTED
    assert read("observer,item,score\nЯна,a,1".encode("cp1251"), encoding="cp1251")[0] == ["Яна"]


def test_a_file_or_a_workbook_past_the_limit_is_refused(monkeypatch):
    packed = workbook(data=CELLS * 500)
    monkeypatch.setattr(reading, "MOST_BYTES", len(packed))
    with pytest.raises(InputError, match="unpacks to more"):
        read(packed)
    with pytest.raises(InputError, match="at most"):
        read(CLEAN * len(packed))
