import ast
import csv
import datetime as dt
import io
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import epilib as epi

DAYS = [dt.date(2020, 5, 11) + dt.timedelta(i) for i in range(4)]
CASES = [7, 950, 1230, 1234567]
TRUTH = {str(day): cases for day, cases in zip(DAYS, CASES, strict=True)}
TWO = {"2020-03-01": 1, "2020-03-02": 2}
NEW_YEAR = {"2021-01-03": 1, "2021-01-10": 2}
MONTHS = {"2020-12-01": 1, "2021-01-01": 2}
WIDE = """Province/State,Country/Region,Lat,Long,1/31/20,02-01-2020,2/2/20
North,Aland,-1.5,30.25,1,2,3
South,Aland,-2.5,31.25,4,5,6
,"Bland, East",3.5,10,7,8,9
Isle,Cland,4.5,11,0,0,1
,Cland,5.5,12,10,20,30
"""
LONG = """place,date,cases,deaths
A,2020-03-01,1,0
Ö,2020-03-01,5,1
A,2020-03-02,2,0
Ö,2020-03-02,6,2"""


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "counts"
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            for name, rows in content.items():
                sheet = book.create_sheet(name)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return epi.read_counts(path, **options)

    return read


def values(series):
    dated = isinstance(series.index, pd.DatetimeIndex)
    return list(zip(series.index.astype(str) if dated else series.index, series, strict=True))


def text(rows, separator=","):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator).writerows(rows)
    return buffer.getvalue()


def turned(content):
    return text(zip(*csv.reader(content.splitlines()), strict=True))


DATES = [
    "{:%Y-%m-%d}", "{:%Y/%m/%d}", "{:%Y%m%d}", "{:%d/%m/%Y}", "{:%m/%d/%y}", "{:%d.%m.%Y} 00:00:00",
    "{:%Y-%m-%d}T23:30:00-05:00", "{:%m/%d/%Y} 6:00 PM", "May {0.day}, 2020", "{0.day}-May-20",
    "Senin, {0.day} Mei 2020", "{0.day}. Mai 2020", "{0.day} de mayo de 2020", "{0.day}th May 2020",
    "2020年5月{0.day}日", "{0.day}MAY2020", "{:%d/%m/%Y} 16.00 WIB",
]  # fmt: skip


@pytest.mark.parametrize("seed", range(120))
def test_any_mix_of_habits_gives_the_same_series(seed, read):
    def pick(*choices):
        return choices[random.integers(len(choices))]

    random = np.random.default_rng(seed)
    form, group = pick(*DATES), pick("", ",", ".", " ", "\u202f", "'")
    rows = [
        [form.format(d), f"{c:,}".replace(",", group)] for d, c in zip(DAYS, CASES, strict=True)
    ]
    rows = [pick(["Date", "Cases"], ["Tanggal", "Kasus"]), *rows[:: pick(1, -1)]]
    rows += pick([], [["Total", "99"]])
    rows = pick(rows, list(zip(*rows, strict=True)))
    above = pick([], [["Cases, by day"], []], [["Exported", "2024-01-05"], ["Source", "Ministry"]])
    below = pick([], [[], ["Source: Ministry, 2020"]], [["", ""]])
    table = [*above, *rows, *below]
    encoding = pick("utf-8", "utf-8-sig", "utf-16", None)
    content = text(table, pick(*",;\t|")).encode(encoding) if encoding else {"Data": table}
    assert values(read(content)) == list(TRUTH.items()), table


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("2020-03-01,1\n2020-03-02,2", TWO),
        ("2020-03-01,1", {"2020-03-01": 1}),
        ("2020-03-01,2020-03-02\n1,2", TWO),
        (",cases\n2020-03-01,1\n2020-03-02,2", TWO),
        (",date,cases\n0,2020-03-01,1\n1,2020-03-02,2", TWO),
        ("No,Hari,Tanggal,Kasus\n1,Minggu,2020-03-01,1\n2,Senin,2020-03-02,2", TWO),
        ("date,cases\n(day),(people)\n2020-03-01,1\ndate,cases\n2020-03-02,2", TWO),
        ("Period,2020-03-01,2020-03-02\ndate,cases\n2020-03-01,1\n2020-03-02,2", TWO),
        ("date,cases,note\n2020-03-01,1,first\n2020-03-02,2", TWO),
        ("date;cases\n01.03.2020;1\n02.03.2020;2", TWO),
        ("date,cases\n43891.75,1\n43892.5,2", TWO),
        ("place,43891,43892,43893\nA,1,2,3", TWO | {"2020-03-03": 3}),
        ("date,n\n17 Agustus 2020,1\n1 Okt 2020,2", {"2020-08-17": 1, "2020-10-01": 2}),
        ("date,n\n12/31/68,1\n1/1/69,2", {"1968-12-31": 1, "1969-01-01": 2}),
        ("week,n\n2020-W53,1\n2021-W01,2", {"2021-01-03": 1, "2021-01-10": 2}),
        ("year_week,n\n2020-10,1\n2020-11,2", {"2020-03-08": 1, "2020-03-15": 2}),
        ("month,n\nJan 2020,1\nDes 2020,2", {"2020-01-01": 1, "2020-12-01": 2}),
        ("year,week,n\n2020,53,1\n2021,1,2", NEW_YEAR),
        ("ISO_YEAR,ISO_WEEK,n\n2021,W01,2\n2020,W53,1\nTotal,,3", NEW_YEAR),
        *(
            (f"{titles},n\n2020,53,1\n2021,1,2", NEW_YEAR)
            for titles in ("year,epiweek", "Jahr,KW", "Meldejahr,Meldewoche", "Tahun,Minggu ke")
        ),
        ("MMWR Year,MMWR Week,n\n2020,53,1\n2021,1,2", {"2021-01-02": 1, "2021-01-09": 2}),
        ("YEAR,WEEK,n\n2014,53,1\n2015,1,2", {"2015-01-03": 1, "2015-01-10": 2}),
        (",0\n2020-03-01,1\n2020-03-02,2", TWO),
        ("yearweek,n\n202053,1\n202101,2", NEW_YEAR),
        ("year,month,day,n\n2020,3,1,1\n2020,3,2,2", TWO),
        ("year,month,date,n\n2020,3,1,1\n2020,3,2,2", TWO),
        ("Tanggal;Bulan;Tahun;n\n1;Maret;2020;1\n2;Maret;2020;2", TWO),
        ({"A": [["year", "month", "day", "n"], [2020, 3, 1, 1], [2020, 3, 2, 2]]}, TWO),
        ("year,month,n\n2020,12,1\n2021,1,2", MONTHS),
        ("year,month,n\n2020,Dec,1\n2021,Jan,2", MONTHS),
        ("month,n\n202012,1\n202101,2", MONTHS),
        ("Month,n\nDec-20,1\nJan-21,2", MONTHS),
        ("t,n\n0.5,1\n1.0,2\n1.5,3", {0.5: 1, 1: 2, 1.5: 3}),
        ("day,n\n1,1\n2,2\n4,4\n3,3\n5,5", {n: n for n in range(1, 6)}),
        ("day,cases\n2,5\n0,3", {0: 3, 2: 5}),
        ("cases,when (date)\n5,Day 1\n3,Day 2", {1: 5, 2: 3}),
        ("0,5\n1,3\n2,8", {0: 5, 1: 3, 2: 8}),
        ("Day,1,2,3\nCases,5,3,8", {1: 5, 2: 3, 3: 8}),
        ("Country,1990,2000,2010\nA,5,3,8", {1990: 5, 2000: 3, 2010: 8}),
        ("year,population\n1900,20010112\n1910,20100315", {1900: 20010112, 1910: 20100315}),
        ("Jahr;Mio\n1790;3,929\n1800;5,3", {1790: 3.929, 1800: 5.3}),
        ('day,n\n1,"12,34,567"\n2,−3\n3,(4)\n4,1.5E+03', {1: 1234567, 2: -3, 3: -4, 4: 1500}),
        ({"A": [["year", "n"], [1790, 3.929], [1800, 5.308]]}, {1790: 3.929, 1800: 5.308}),
        ({"Notes": [["By", "me"]], "A": [["d", "n"], *zip(DAYS, CASES, strict=True)]}, TRUTH),
        ({"A": [[], [None, "place", *DAYS], [None, "A", *CASES]]}, TRUTH),
    ],
)
def test_files_with_one_reading(content, expected, read):
    assert values(read(content)) == list(expected.items())


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (WIDE, {"where": "bland, east"}, [7, 8, 9]),
        (WIDE, {"where": "South"}, [4, 5, 6]),
        (WIDE, {"where": {"Country/Region": "Cland", "Province/State": None}}, [10, 20, 30]),
        (turned(WIDE), {"where": {"Country/Region": "Bland, East"}}, [7, 8, 9]),
        (turned(WIDE), {"where": "Bland, East"}, [7, 8, 9]),
        (turned(LONG), {"where": {"place": "Ö"}, "count": "cases"}, [5, 6]),
        (turned(LONG), {"where": "Ö", "count": "cases"}, [5, 6]),
        (LONG.encode("cp1252"), {"where": "O\u0308", "count": "Deaths"}, [1, 2]),
        ("date,A,B\n2020-03-01,1,2\n2020-03-02,3,4", {"where": "B"}, [2, 4]),
        ("year,week,n\n2020,52,1\n2020,53,2\n2021,1,3", {"date": "week"}, [1, 2, 3]),
        ("year,month,day,n\n2020,3,31,1\n2020,4,1,2", {"date": "day"}, [1, 2]),
        ("year,week,n\n2020,53,1\n2021,54,2", {"date": "week"}, [1, 2]),
        ("t,n\n1.1,1\n1.2,2", {"decimal": "."}, [1, 2]),
        ("day,2019,2020\n1,10,20\n2,30,40", {"count": 2020}, [20, 40]),
        ("day;n;rate\n1;1.234;0,5\n2;2.345;0,75", {"count": "n"}, [1234, 2345]),
        ("day,n\n1,1.234\n2,2.340", {"decimal": "."}, [1.234, 2.34]),
        ("date,n\n01/02/2020,1\n02/01/2020,2", {"dayfirst": True}, [2, 1]),
        ("date,n\n01/02/2020,1\n02/01/2020,2", {"dayfirst": False}, [1, 2]),
        ("p,day,n\nŁódź,1,4\nX,1,5".encode("cp1250"), {"where": "Łódź", "encoding": "cp1250"}, [4]),
    ],
)
def test_arguments_choose(content, options, expected, read):
    assert read(content, **options).tolist() == expected


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (WIDE, {}, [1, 2, 3]),
        (WIDE, {"where": "Cland"}, [10, 20, 30]),
        (LONG, {}, [1, 2]),
        ("x,n,m\n1,5,0\n2,9,1\n3,4,1", {}, [0, 1, 1]),
        ("year,month,week,n\n2020,3,1,5\n2020,3,2,6", {"count": "n"}, [5, 6]),
        ("country,day,n\nA,1,5\nA,2,6\nB,3,7", {}, [5, 6]),
        ("onset,report,n\n2020-03-02,2020-03-04,1\n2020-03-01,2020-03-05,2", {}, [2, 1]),
        ("date,n\n01/02/2020,1.234\n02/01/2020,2.345", {}, [2.345, 1.234]),
        ({name: [["day", "n"], [1, n], [2, n]] for n, name in enumerate("AB")}, {}, [0, 0]),
    ],
)
def test_an_ambiguity_is_settled_by_pasting_from_its_message(content, options, expected, read):
    with pytest.raises(epi.InputError):
        read(content, **options)
    for _ in range(4):
        try:
            series = read(content, **options)
        except epi.InputError as error:
            name, value = re.search(r'(\w+)=(\{.*\}|"[^"]*"|True)', str(error)).groups()
            options = options | {name: ast.literal_eval(value)}
    assert series.tolist() == expected


def test_blanks_stay_and_what_is_left_out_is_noted(read):
    series = read("day,n\n1,4\n2,\n3,n/a\n5,-\n6,0\nTotal,4")
    assert series.fillna(-1).to_dict() == {1: 4, 2: -1, 3: -1, 5: -1, 6: 0}
    assert "Row 7 has no date, and was left out" in repr(epi.counts.review(series))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        ("date,n\n", {}, "no rows of counts"),
        ("1\n2\n", {}, "Only one column"),
        ("day,n\n1,5\n2,6", {"where": "A"}, 'No row has "A"'),
        (
            "onset,report\n2020-03-01,2020-03-04\n2020-03-02,2020-03-05",
            {"date": "onset"},
            "one case",
        ),
        ("n,t\nA,1,13/2/20", {}, "more cells"),
        ("date,n\n2020-03-01,1\n2020-03-01,1", {}, "Rows 2 and 3 are both for 2020-03-01"),
        ("p,1/13/20,1/14/20,1/14/20\nA,1,2,3", {}, "column 4 repeats 2020-01-14"),
        ("p,1/13/20,1/14/2O,1/15/20,1/16/20\nA,1,2,3,4", {}, 'column 3 has "1/14/2O"'),
        ("date,n\n2020-02-28,1\n2020-02-30,2", {}, 'Row 3, column 1 has "2020-02-30"'),
        ("date,n\nlate Feb,9\n2020-03-01,1\n2020-03-02,2", {}, 'Row 2, column 1 has "late Feb"'),
        ("late Feb,9\n2020-03-01,1\n2020-03-02,2", {}, '"late Feb"'),
        ("date,n\n2020-03-01,1\n2020-03-02,2\n,3", {}, "Row 4, column 1 has nothing"),
        ("date,n\n3-Sep,1\n4-Sep,2", {}, "with its year"),
        ("date,n\n13/01/2020,1\n01/14/2020,2", {}, "change order"),
        ("date,n\n13/01/2020,1", {"dayfirst": False}, "not a date with dayfirst=False"),
        ("date,n\n20-03-13,1\n20-03-14,2", {}, "year may come first"),
        ("date,n\n1/31/20,1\n2020-01-02,2\n2020-02-02,3", {}, "swapped its day and month"),
        ("week,n\n50,1\n51,3\n52,5\n1,14\n2,20", {}, "Row 5, column 1 has 1 after 52"),
        ("week,51,52,1,2\nn,3,5,14,20", {}, "column 4 has 1 after 52"),
        ("year,week,day,n\n2020,3,1,4\n2020,3,2,5", {}, 'as in date="day"'),
        ("week,n\n2,20\n1,14\n52,5", {}, "52 after 1"),
        ("week,n\n1,1\n26,2\n52,3\n1,4", {}, "start again"),
        ("month,day,n\n3,30,1\n3,31,2\n4,1,3", {"date": "day", "count": "n"}, "1 after 31"),
        ("year,week,n\n2020,52,1\n,53,2\n2021,1,3", {}, 'Row 3, column 2 has "53"'),
        ("year,month,day,n\n2021,2,28,1\n2021,2,29,2", {}, '"2021-02-29", which is not a date'),
        ("date,n\n30.03,1\n31.03,2\n01.04,3", {}, "30.03, which looks like part of a date"),
        ("date,n\n3.30,1\n3.31,2\n4.01,3", {}, "part of a date"),
        ("date,n\n2020.12,1\n2021.01,2", {}, "part of a date"),
        ("date,n\n202052,1\n202053,2\n202101,3", {}, "head the column `week`"),
        ("date,n\n200331,1\n200401,2", {}, "200331, which is no day number"),
        ("date,n\n010420,1\n020420,2", {}, "010420, which is no day number"),
        ("date,n\nJan-21,1\nFeb-21,2", {}, "For months, head the column `month`"),
        ("date,sex\n2020-03-01,M\n2020-03-01,F", {}, "each row is one case"),
        ("No,date,age\n1,2020-03-01,40\n2,2020-03-02,7", {}, "each row is one case"),
        ("cases,deaths\n1,0\n2,0\n3,1", {}, "No dates.*have a column `day`"),
        (LONG, {"date": "deaths"}, 'given as `date`.*count="deaths"'),
        (LONG, {"date": "Ö"}, 'given as `date`.*where="Ö"'),
        (WIDE, {"date": "Cland"}, 'given as `date`.*where="Cland"'),
        ("day,mean\n1,95.857\n2,99.286\n3,102\n4,97.714", {}, 'decimal="." if that is 95.857'),
        ("year,week,n\n2019,52,1\n2019,53,2", {}, "not a date"),
        ("Tahun,Januari,Februari,Maret\n2019,1,2,3\n2020,4,5,6", {}, "years by months"),
        ("Bulan,2019,2020,2021\nJan,1,2,3\nFeb,4,5,6\nMar,7,8,9", {}, "years by months"),
        ("date,cases\n2020-03-01,1\ndate,deaths\n2020-03-02,2", {}, '"deaths" begins at row 3'),
        ('"date"\t"n"\n"1"\t2020-03-01\t5\n"2"\t2020-03-02\t8', {}, "row names"),
        ('"date" "n"\n"1" 2020-03-01 5', {}, "separated by spaces"),
        *(
            (f"date,n\n{error},1\n2020-03-02,2\n2020-03-03,3", {}, "where a date should be")
            for error in ("#DIV/0!", "#NAME?", "#N/A", "########")
        ),
        ("year;n\n1.790;4\n1.800;5", {}, "if it is 1790"),
        ("day,n\n1,<5\n2,7", {}, 'Row 2, column 2 has "<5"'),
        ("day,n\n1,1e999\n2,7", {}, "not a number"),
        ("day;n\n1;1,5\n2;2.5", {}, "decimal sign changes"),
        ("day,n\n1,2.5", {"decimal": ","}, "does not fit"),
        ("date,n\n2020-03-01,950\n2020-03-02,1,234", {}, "Row 3 has more cells"),
        ("date,n\n2020-03-01,1,111\n2020-03-02,1,234", {}, "Row 2 has more cells"),
        (WIDE[:-6], {"where": {"Long": 12}}, "cut short"),
        ("day,n\n1,\n2,NA", {"count": "n"}, "Every count of `n` is blank"),
        ("p,day,n\nA,1,1\n,2,2\n,3,3\nB,1,4\n,2,5", {"where": {"p": "A"}}, "merged cells"),
        ("p,day,n\nA,1,1\n,2,2\n,3,3\nB,1,4\n,2,5", {"where": "A"}, "merged cells"),
        (WIDE, {"where": "East Bland"}, 'Did you mean "Bland, East"'),
        (WIDE, {"where": {"Country/Region": "Aland", "Province/State": "Isle"}}, "together"),
        (LONG, {"count": "case"}, "did you mean `cases`"),
        (LONG, {"where": {"place": ["A", "Ö"]}}, "picks one series"),
        (LONG, {"encoding": "rot13"}, "no encoding called"),
        ("day,n,n\n1,2,3", {"count": "n"}, "Two columns"),
        ({"A": [["day", "n"], [1, "=1+1"]]}, {"count": "n"}, "formulas"),
        ({"Cases": [["day", "n"], [1, 2]]}, {"sheet": "case"}, "did you mean `Cases`"),
        ("<!DOCTYPE html><html>", {}, "web page"),
        (b"\x1f\x8b\x08", {}, "archive"),
        (b"PK\x03\x04junk", {}, "damaged workbook"),
    ],
)
def test_faults_are_named(content, options, message, read):
    with pytest.raises(epi.InputError, match=message):
        read(content, **options)


def test_paths_that_are_no_table(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(500_000_001)
    with zipfile.ZipFile(
        tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as bomb:
        bomb.writestr("xl/sharedStrings.xml", bytes(100_000_001))
    for path, message in [
        (tmp_path / "huge.csv", "limit of 500 MB"),
        (tmp_path / "bomb.xlsx", "unpacks to over 100 MB"),
        (tmp_path, "is a folder"),
        (tmp_path / "none.csv", "no file"),
        ("http://127.0.0.1/cases.csv", "Download the file"),
        (pd.DataFrame(), "not a DataFrame"),
    ]:
        with pytest.raises(epi.InputError, match=message):
            epi.read_counts(path)
    (tmp_path / "huge.csv").unlink()
