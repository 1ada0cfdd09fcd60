import csv
import io

import openpyxl
import pytest

from epilib import InputError
from epilib.grading.roster import Student, read_roster
from epilib.tables import write_table

CLASS = [("007", "Núñez, José"), ("0042", "Zoë O'Neil"), ("NA", "Null")]
CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section,Quiz (12)
,,,,,Manual Posting
    Points Possible,,,,,10.00
"Núñez, José",5101,007,jnunez,Epi 1,9
"Student, Test",5199,,8f3a,Epi 1,
"""


def roster(tmp_path, content, encoding=None):
    path = tmp_path / "roster.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_roster(path, encoding)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("above", ["", "Epidemics, autumn term\r\n\r\n", "sep={}\r\n"])
def test_as_spreadsheets_save_it(encoding, separator, above, tmp_path):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([(" ID ", "Name"), *CLASS, ("", "")])
    found = roster(tmp_path, (above.format(separator) + text.getvalue()).encode(encoding))
    assert [(student.id, student.name) for student in found.students] == CLASS
    assert bool(found.notes) == (encoding == "cp1252")  # a guess is never silent


def test_another_code_page_can_be_named(tmp_path):
    found = roster(tmp_path, "id,name\n1,Łukasz Żak\n".encode("cp1250"), "cp1250")
    assert found.students[0].name == "Łukasz Żak"


def test_a_canvas_gradebook(tmp_path):
    (student,) = roster(tmp_path, CANVAS).students
    assert (student.id, student.name, student.from_canvas) == ("5101", "Núñez, José", True)


@pytest.mark.parametrize(("number", "expected"), [("007", "007"), ("", "jn@example.org")])
def test_a_moodle_export(number, expected, tmp_path):
    text = (
        f'"First name","Last name","ID number","Email address"\nJosé,Núñez,{number},jn@example.org'
    )
    assert roster(tmp_path, text).students == [Student(expected, "José Núñez")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("id,name\n", "no students"),
        ("number,who\n1,A\n", "needs columns headed `id` and `name`, but it has `number`, `who`"),
        ("id,name,name\n1,A,B\n", "two columns"),
        ("id,name\n1,A\n1,B\n", r"Row 3 .* \(B\) repeats the id 1"),
        ("id,name\n1,A\n,B\n", r"Row 3 .* has no `id`"),
        ("id,name\n1,\n", "has no name"),
        ("id,name\n1,Núñez, José\n", "needs quotation marks"),
        ('id,name\n1,"Ann\n2,Bo\n', "never closed"),
        ("id,name\n2.40101E+13,A\n", "rounded it"),
        (b"PK\x03\x04", "Save it as CSV"),
        (b"id,name\n1,\x81\x8d\n", "CSV UTF-8"),
    ],
)
def test_faults_are_named(content, message, tmp_path):
    with pytest.raises(InputError, match=message):
        roster(tmp_path, content)


def test_file_names_are_safe_and_differ_even_where_case_is_ignored():
    ids = ["ab", "AB", "a/b", "a.b", "../b", "a b", "é"]
    stems = [Student(one, "../<Ann>\\").stem.lower() for one in ids]
    assert len(set(stems)) == len(ids) and not set("".join(stems)) & set("./\\<> ")


def test_text_is_never_a_formula(tmp_path):
    write_table(tmp_path / "t.csv", [["=1+1", "+1", "-x", "@a", " =b", "a=b", "007", 2.5]])
    assert (tmp_path / "t.csv").read_text().strip() == "'=1+1,'+1,'-x,'@a,' =b,a=b,007,2.5"


def test_a_workbook_keeps_ids_as_they_are_shown(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Epidemics", "autumn term"])
    sheet = book.create_sheet("Class")
    for row in [("NIM", "Nama"), (7, "Ayu"), ("0042", "Budi", "late"), (24010120130001, "Citra")]:
        sheet.append(row)
    sheet["A2"].number_format = "000"
    book.save(path := tmp_path / "roster.xlsx")
    assert [one.id for one in read_roster(path).students] == ["007", "0042", "24010120130001"]
    sheet["A4"] = 2401012013000100000
    book.save(path)
    with pytest.raises(InputError, match="rounded it"):
        read_roster(path)
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(InputError, match="several sheets"):
        read_roster(path)
