"""Files as people save them give exactly what the clean one gives."""

import bz2
import datetime
import gzip
import io
import lzma
import sys
import zipfile
from fractions import Fraction

import numpy as np
import openpyxl
import pytest

from stablepop_sym import age_distribution, fertility, mortality
from stablepop_sym.errors import InputError


def text(rows, delimiter=",", end="\n"):
    return "".join(delimiter.join(row) + end for row in rows)


def changed(rows, column, change):
    return [rows[0], *([change(x) if k == column else x for k, x in enumerate(row)] for row in rows[1:])]


def relabelled(rows, labels):
    return changed(rows, 0, lambda age: labels.get(age, age))


def zipped(content, *names):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, content)
    return data.getvalue()


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append([float(x) if isinstance(x, str) and x.replace(".", "").isdigit() else x for x in row])
    book.save(data)
    return data.getvalue()


def german(rows):
    return text(changed(rows, 3, lambda x: f"{int(x):,}"), ";").translate({ord("."): ",", ord(","): "."})


def per_thousand(x):
    return f"{float(x) * 1000:.6g}"


FORMS = {
    "byte-order mark": lambda rows: text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: text(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda rows: text(rows).encode("utf-16-be"),
    "utf-32": lambda rows: text(rows).encode("utf-32"),
    "code page with en dashes": lambda rows: text(rows).replace("-", "–").encode("cp1252"),
    "old Mac line ends": lambda rows: text(rows, end="\r"),
    "doubled line ends": lambda rows: text(rows, end="\r\r\n"),
    "bars": lambda rows: text(rows, " | "),
    "aligned": lambda rows: text(relabelled(rows, {"85+": "85 and over", "0": "under 1"}), "    "),
    "aligned, saved by a spreadsheet": lambda rows: '"Land, Life table",,\n' + text(rows, "   ", ",,\n"),
    "from R": lambda rows: text(
        [[f'"{x}"' for x in rows[0]], *([f'"{k}"', *x] for k, x in enumerate(rows[1:], 1))], " "
    ),
    "decimal commas and thousands points": german,
    "thousands commas": lambda rows: text(changed(rows, 3, lambda x: f'"{int(x):,}"')),
    "thousands spaces": lambda rows: text(changed(rows, 3, lambda x: f"{int(x):,}".replace(",", "\u202f"))),
    "exponents": lambda rows: text(changed(rows, 1, lambda x: f"{float(x):.5E}")),
    "per cent": lambda rows: text(changed(rows, 2, lambda x: f"{float(x) * 100:.4g}%")),
    "titles and footnotes": lambda rows: (
        f'Age, sex and year\nTable 3: ages 0, 1, 5\n\n{text(rows)}\nSource: census, 2020, p. 4, 5, 7\n"* Provisional"\n'
    ),
    "separator line": lambda rows: f"sep=;\n{text(rows, ';')}",
    "empty and total rows": lambda rows: text(
        [rows[0], ["All ages", "0.01", "", "9"], *rows[1:5], [""] * 4, *rows[5:], ["Total", "", "3.4", "7"]]
    ),
    "unknown age": lambda rows: text([*rows, ["Unknown", "", "", "12"]]),
    "header repeated": lambda rows: text([*rows[:9], rows[0], *rows[9:]]),
    "units under the header": lambda rows: text([rows[0], ["years", "rate", "rate", "women"], *rows[1:]]),
    "capitals": lambda rows: text(rows).upper(),
    "words": lambda rows: text(
        [["Age group", "Death rate", "Fertility rate", "Mid-year population"], *rows[1:]]
    ),
    "symbols": lambda rows: text([["x", "ₙMₓ", "nFx", "nKx"], *rows[1:]]),
    "any order": lambda rows: text([row[::-1] for row in [rows[0], *sorted(rows[1:], reverse=True)]]),
    "labels in words": lambda rows: text(
        relabelled(rows, {"0": "<1 year", "1-4": "1 to 4 years", "85+": "85 years and over"})
    ),
    "Eurostat labels": lambda rows: text(
        relabelled(changed(rows, 0, "Y{}".format), {"Y0": "Y_LT1", "Y85+": "Y_GE85"})
    ),
    "last label with a dash": lambda rows: text(relabelled(rows, {"85+": "85-"})),
    "exact ages": lambda rows: text(
        relabelled(rows, {"0": "0-1", "1-4": "1-5"} | {f"{x}-{x + 4}": f"{x}-{x + 5}" for x in range(5, 85)})
    ),
    "starts": lambda rows: text(changed(rows, 0, lambda x: x.split("-")[0].strip("+"))),
    "labels kept as text": lambda rows: text(changed(rows, 0, '="{}"'.format)),
    "dates by name": lambda rows: text(
        relabelled(rows, {"1-4": "4-Jan", "5-9": "09-May", "10-14": "Oct-14"})
    ),
    "dates by number": lambda rows: text(
        relabelled(rows, {"1-4": "1/4/2025", "5-9": "2025-09-05", "10-14": "01.10.2014"})
    ),
    "dates as days": lambda rows: text(relabelled(rows, {"1-4": "45661", "5-9": "45786", "10-14": "41913"})),
    "fertility empty outside": lambda rows: text(changed(rows, 2, lambda x: "" if x == "0" else x)),
    "fertility NA outside": lambda rows: text(changed(rows, 2, lambda x: "NA" if x == "0" else x)),
    "rows stop short": lambda rows: text([[a, b, d, c][: 3 if c == "0" else 4] for a, b, c, d in rows]),
    "rates per 1,000": lambda rows: text(changed(changed(rows, 1, per_thousand), 2, per_thousand)),
    "unit in the heading": lambda rows: text(
        [["age", "mx (per 100 000)", *rows[0][2:]], *changed(rows, 1, lambda x: f"{float(x) * 1e5:.6g}")[1:]]
    ),
    "count in thousands": lambda rows: text(
        [[*rows[0][:3], "Population (thousands)"], *changed(rows, 3, lambda x: str(int(x) / 1000))[1:]]
    ),
    "transposed": lambda rows: text(list(zip(*rows, strict=True))),
    "gzip": lambda rows: gzip.compress(text(rows).encode()),
    "bzip2": lambda rows: bz2.compress(text(rows).encode()),
    "xz": lambda rows: lzma.compress(text(rows).encode()),
    "zip": lambda rows: zipped(text(rows), "data/table.csv"),
    "xlsx": lambda rows: workbook(Notes=[["Read me"]], Data=[["Title"], [], *rows, ["Source: census"]]),
    "xlsx with dates": lambda rows: workbook(Data=relabelled(rows, {"1-4": datetime.datetime(2025, 4, 1)})),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_saved_form_gives_the_same_numbers(form, clean, saved, read):
    assert read(saved(FORMS[form](clean), "saved.dat")).numbers == read(saved(clean)).numbers


def test_the_clean_table_is_read_as_written(clean, saved):
    path = saved(clean)
    assert mortality(path).death_rates == tuple(Fraction(row[1]) for row in clean[1:])
    assert fertility(path).rates == tuple(Fraction(row[2]) / Fraction("2.05") for row in clean[1:])
    assert age_distribution(path).counts == tuple(int(row[3]) for row in clean[1:])
    assert [str(group) for group in mortality(path).groups] == [row[0] for row in clean[1:]]


@pytest.mark.parametrize(
    ("form", "said"),
    [
        ("code page with en dashes", "--encoding"),
        ("decimal commas and thousands points", "--decimal point"),
        ("thousands commas", "--decimal comma"),
        ("empty and total rows", "All ages, Total are left out"),
        ("words", "--column mx="),
        ("starts", "the last age group is taken to be 85+"),
        ("dates by name", "'4-Jan' as 1-4"),
        ("rows stop short", "line 2"),
        ("rates per 1,000", "--per mx=1"),
        ("rates per 1,000", "--per asfr=1"),
    ],
)
def test_each_inference_is_noted(form, said, clean, saved, read):
    assert said in read(saved(FORMS[form](clean))).notes
    assert said not in read(saved(clean)).notes


def test_columns_in_memory(clean, saved, read):
    header, *rows = clean
    columns = {name: [row[k] if k == 0 else float(row[k]) for row in rows] for k, name in enumerate(header)}
    records = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    arrays = {name: np.array(x, np.float32 if name == "mx" else None) for name, x in columns.items()}
    structured = np.rec.fromarrays(list(arrays.values()), names=list(arrays))
    for source in columns, records, arrays, structured, {**columns, "mx": [Fraction(row[1]) for row in rows]}:
        assert read(source).numbers == read(saved(clean)).numbers


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_data_frames(library, clean, saved, read):
    frame = pytest.importorskip(library).read_csv(saved(FORMS["fertility empty outside"](clean), "frame.csv"))
    other = frame.set_index("age") if library == "pandas" else frame.lazy()
    assert read(frame).numbers == read(other).numbers == read(saved(clean)).numbers


def test_standard_input_serves_several_options(clean, saved, read, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(FORMS["gzip"](clean))))
    assert read("-").numbers == read(saved(clean)).numbers


def test_an_open_file(clean, saved):
    assert mortality(io.StringIO(text(clean))).person_years == mortality(saved(clean)).person_years


def test_a_file_that_changes_is_read_again(saved):
    assert age_distribution(saved("age,population\n0,1\n5,2\n")).counts == (1, 2)
    assert age_distribution(saved("age,population\n0,3\n5,4\n")).counts == (3, 4)


def test_sheets(saved):
    path = saved(
        workbook(Old=[["age", "population"], [0, 1], [5, 2]], New=[["age", "population"], [0, 3], [5, 4]])
    )
    assert "the sheet 'Old' is read, not 'New'" in age_distribution(path).notes[0]
    assert age_distribution(path, sheet="new").counts == age_distribution(path, sheet=2).counts == (3, 4)
    with pytest.raises(InputError, match="Choose from: Old, New"):
        age_distribution(path, sheet="Sheet1")


def test_another_code_page(saved):
    path = saved("country,age,population\nТула,0,1\nТула,5,2\nОмск,0,3\nОмск,5,4\n".encode("cp1251"))
    assert age_distribution(path, encoding="cp1251", where={"country": "омск"}).counts == (3, 4)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "is empty"),
        (b"age,mx\n", "no rows with an age"),
        (b"0,0.1\n1,0.2\n", "no age column"),
        (b"\n<!DOCTYPE html><html><form>Password</form></html>", "login page"),
        (gzip.compress(b"age,mx\n0,0.1\n" * 50)[:-9], "cut short"),
        (zipped("age,mx", "a.csv", "b.csv"), "archive of 2 files"),
        (zipped("<x", "[Content_Types].xml"), "not an xlsx workbook"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old or password-protected Excel"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "NUL bytes"),
        (b'age,mx\n0,0.1\n1,"0.2\n5,0.3\n10,0.4\n', "line 3 has a quotation mark"),
        (b"age,mx\n0,0,1\n1,0,2\n", "line 2 has 3 cells, but the header has 2"),
        (b"age mx qx\n0 0.1 0.1\n1 0.2\n", "line 3 has 2 cells, but the header has 3"),
        (b"age,mx,asfr\n0,0.1,\n15,0.2\n30,0.1,\n", "line 3 has 2 cells"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_what_is_no_table_is_named(content, said, saved):
    with pytest.raises(InputError, match=said):
        mortality(saved(content))


def test_what_is_no_file_is_named(tmp_path):
    for source, said in [
        (tmp_path / "absent.csv", "There is no file"),
        (tmp_path, "Cannot read"),
        ("https://example.org/table.csv", "web address"),
        (7, "Cannot read a table from this int"),
        ({"age": [0, 5], "mx": [0.1]}, "'mx' has 1 values and 'age' has 2"),
        ({"age": [0, 5], "mx": 0.1}, "'mx' is not a list"),
    ]:
        with pytest.raises(InputError, match=said):
            mortality(source)
