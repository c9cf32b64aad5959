import datetime
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyloc_pyomo._base import input_limits
from fuzzyloc_pyomo._base.errors import FuzzylocWarning, InputError
from fuzzyloc_pyomo._io import comparisons_table, delimited
from fuzzyloc_pyomo._io.facilities_table import read_facilities
from fuzzyloc_pyomo._io.table_file import TableFile

SITES = [["name", "x", "y"], ["Köln", 1.5, -2], ["NA", 0.25, 1234.5], ["007", 3, 4]]
SQUARE = [["", "Köln", "NA", "007"], ["Köln", 1, 2, "(4, 4, 4)"], ["NA", 0.5, 1, 2], ["007", "", "", 1]]
PAIRS = [["one", "other", "importance"], ["Köln", "NA", 2], ["007", "NA", 0.5]]


@pytest.fixture
def saved(tmp_path):
    def save(content, encoding="utf-8", **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return TableFile(path, **options)

    return save


def read_comparisons(file, names="ABC"):
    return comparisons_table.read_comparisons({"": file}, pd.DataFrame(index=list(names)))


def csv_text(rows, delimiter=",", decimal=".", newline="\n", above="", below="", left="", right="", pad=""):
    def written(cell):
        text = str(cell).replace(".", decimal) if isinstance(cell, float) else str(cell)
        return pad + (f'"{text}"' if delimiter in text else text + pad)

    return above + "".join(left + delimiter.join(map(written, row)) + right + newline for row in rows) + below


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "study.xlsx")
    return folder / "study.xlsx"


def assert_reads_as_clean(file_of):
    sites = read_facilities(file_of(SITES))
    assert sites.reset_index().to_numpy().tolist() == SITES[1:]
    for rows in (SQUARE, PAIRS, PAIRS[1:]):
        weights = read_comparisons(file_of(rows), sites.index).weights["modal"]
        assert weights.to_dict() == pytest.approx({"Köln": 4 / 7, "NA": 2 / 7, "007": 1 / 7})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(saved, encoding):
    assert_reads_as_clean(lambda rows: saved(csv_text(rows), encoding))


@pytest.mark.parametrize(
    "form",
    [
        {"delimiter": ";", "decimal": ",", "newline": "\r\n"},
        {"delimiter": "\t", "decimal": ","},
        {"delimiter": "|"},
        {"decimal": ","},
        {"newline": "\r"},
        {"newline": "\r\r\n"},
        {"above": "Depots,,\n,,\n\n", "below": ",,\n\n\x1a"},
        {"above": '"Two\nlines"\nMade by,Anna\n'},
        {"above": "# name, x, y: one, two, 3\n", "below": "# the end\n"},
        {"above": "Depots, north, draft\n", "delimiter": ";"},
        {"above": "Depots\nMade by,Anna,2026\nOpinion of finance, north, draft\n\n"},
        {"above": "sep=;\n", "delimiter": ";"},
        {"left": ",", "right": ",,"},
        {"pad": " "},
    ],
    ids=str,
)
def test_forms_of_text(saved, form):
    assert_reads_as_clean(lambda rows: saved(csv_text(rows, **form)))


@pytest.mark.parametrize("sheet", [None, "data"])
def test_workbooks(tmp_path, sheet):
    def file_of(rows):
        moved = [["Title"], [], *([None, *row] for row in rows)]
        return TableFile(workbook(tmp_path, About=[["Read me"]], Data=moved), sheet)

    assert_reads_as_clean(file_of)


@pytest.mark.parametrize("delimiter", [",", ";"])
def test_floats_are_exact_across_blocks(saved, monkeypatch, delimiter):
    monkeypatch.setattr(delimited, "BLOCK_CELLS", 500)
    random = np.random.default_rng(0)
    values = random.normal(size=2000) * 10.0 ** random.integers(-30, 30, 2000)
    rows = [[repr(value), f"{value:.22e}"] for value in values.tolist()]
    frame = read_facilities(saved(csv_text([["X", "y"], *rows], delimiter)))
    assert frame.to_numpy().tolist() == [[float(cell) for cell in row] for row in rows]
    assert frame.index[[0, -1]].tolist() == [1, 2000]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x,y,w\n1,2,1.234\n1,2,950", [1.234, 950]),
        ("x;y;w\n1;2;1,234\n1;2;950", [1.234, 950]),
        ("x;y;w\n1,5;2;1.234\n1;2;950", [1234, 950]),
        ("x;y;w\n1;2;1.234\n1;2;1.234.567", [1234, 1234567]),
        ("x;y;w\n1;2;1.234\n1;2;0.5", [1.234, 0.5]),
        ("x;y;w\n1;2;1.234,5\n1;2;1 234", [1234.5, 1234]),
        ('x,y,w\n1.5,2,"1,234"\n1,2,950', [1234, 950]),
        ("x\ty\tw\n1\t2\t1.234\n1\t2\t5.678", [1.234, 5.678]),
        ("lon\tlat\tw\n8,123\t50,456\t1.234\n9\t51\t950", [1234, 950]),
        ("x,y,w\n1,2,12.5%\n1,2,$3", [0.125, 3]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*taken to mark decimals")
def test_decimals_and_thousands(saved, text, expected):
    assert read_facilities(saved(text), ["W"])["w"].tolist() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x;y\n1.234;2\n950;2", "row 2: x is '1.234', where the point may mark decimals or thousands"),
        ("x;y\n1.234;2.5\n950;2", "decimals or thousands"),
        ("x\ty\n1,234\t2", "decimals or thousands"),
        ('x,y\n"1,234",2', "decimals or thousands"),
        ("x;y\n1.5;2\n1.234.567;2", "both decimals and thousands"),
        ("T\n\nname,x,y\nA,1,2\n\nB,1,two", "row 6, facility 'B': y is 'two'"),
        ("name,x,y\nA,1,2\n#2,,", "row 3, facility '#2': x is empty"),
        ("x,y\n1,inf", "not a finite number"),
        ("x,y\n1,True", "not a finite number"),
        ("x,y\n1,1_0", "not a finite number"),
        ("name,x,y\nA,1,5,2,5", "row 2 has '2' past the last heading"),
        ("x,y\n" + "1,2\n" * 300 + "1,5,2,5,3", "row 302 has more cells"),
        ('name,x,y\nA,1,2\n"B,1,2\nC,1,2', "quote in row 3 is never closed"),
        ('name,x,y\n"A,1,2\nB",1,2', "draws later rows"),
        ('x,y,note\n1,2,"\n3,4,"\n5,6,', "a quote in row 2 draws later rows"),
        ("name,x,y\nA,1,2\n# B,3,4", "row 3 starts with '# '"),
        (b"name,x,y\nK\xc3\xb6ln,1,2\nM\xe1laga,3,4", "mixes UTF-8 with a code page"),
        ("name,x,y\nA,1,2\n,3,4", "row 3 has no name"),
        ("name,x,y\nA,1,2\nA ,1,2", "rows 2 and 3 have the duplicate name 'A'"),
        ("name;east;north\nA;1;2", "'name', 'east', 'north'"),
        ("x,y,X\n1,2,3", "mean the same"),
        ("x,y\n", "no facilities"),
        ("", "no table"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old .xls"),
        (b"PK\x03\x04broken", "not a sound .xlsx"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_facilities(saved, text, message):
    with pytest.raises(InputError, match=f"table.csv: .*{message}"):
        read_facilities(saved(text))


@pytest.mark.parametrize(("name", "code_page"), [("Łódź", "cp1250"), ("Москва", "cp1251"), ("Köln", "cp850")])
def test_other_code_pages_must_be_named(saved, name, code_page):
    text = f"name,x,y\n{name},1,2"
    with pytest.raises(InputError, match="not Western European; save it as CSV UTF-8"):
        read_facilities(saved(text, code_page))
    assert read_facilities(saved(text, code_page, code_page=code_page)).index.tolist() == [name]
    assert len(read_facilities(saved(text.replace("name", "note"), code_page))) == 1


def test_a_doubtful_code_page_warns(saved):
    with pytest.warns(FuzzylocWarning, match="'Plzeò' where cp1250 gives 'Plzeň'"):
        read_facilities(saved("name,x,y\nPlzeň,1,2", "cp1250"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Title\n\n,A,B,C\nA,,2,2\n\nB,,,01-Mar", r"'B' against 'C' \(cell D6\): '01-Mar' looks like a date"),
        ("p,q,r\nA,B,2\nB,D,2", "cell B3: 'D' is not a facility"),
        ("A,B,strng\nB,C,2\nA,C,2", r"\(cell C1\): 'strng'"),
        ("A,,2\nB,C,2\nA,C,2", "cell B1: a facility's name is missing"),
        ("p,q,r\nA,B,2", "no judgement mentions 'C'"),
        (",A,B,C\nA,1,(1,2,3),2\nB,,1,2", "put quotes around cells"),
        (",A,B,C\nA,1,2,4\nB,0,1,2\nC,0,,1", r"\(cell B3\): '0' is not a positive ratio"),
        ("p,q,r\nA,B,strng\nB,C,2\nA,C,2", r"\(cell C2\): 'strng'"),
        ("A,C,4\nA,B,strng\nB,C,2\nA,B,2", r"\(cell C2\): 'strng'"),
        ("p,q,r\nA,B,2\n# A,C,9\nB,C,2", "row 3 starts with '# '"),
        ('p,q,r,note\nA,B,2,"\nA,C,9,"\nB,C,2,', "draws later rows"),
        ("A,B,2,2\nB,C,2,2", "4 columns and no header"),
    ],
)
def test_bad_comparisons(saved, text, message):
    names = read_facilities(saved("name,x,y\nA,0,0\nB,0,1\nC,1,0")).index
    with pytest.raises(InputError, match=f"table.csv: .*{message}"):
        read_comparisons(saved(text), names)


@pytest.mark.parametrize(
    "text",
    [
        ",one,other,importance\n0,A,B,2\n1,B,C,2",
        "one,other,importance,\nA,B,2,sure\nB,C,2,",
        "one,other,judgement,by\nA,B,2,Anna\nB,C,2,Anna",
        "one;other;judgement;;\nA;B;1;2;3\nB;C;1;2;3",
        'one,other,ratio,note\nA,B,2,"far, small, old,\nand 2 more, or so"\nB,C,2,',
    ],
)
def test_other_columns_beside_the_pairs(saved, text):
    assert read_comparisons(saved(text)).weights["modal"].to_dict() == pytest.approx(
        {"A": 4 / 7, "B": 2 / 7, "C": 1 / 7}
    )


def test_a_table_saved_by_numpy(tmp_path):
    np.savetxt(tmp_path / "sites.csv", [[1.5, 2], [3, 4]], delimiter=",", header="Depots\nx,y")
    assert read_facilities(TableFile(tmp_path / "sites.csv")).to_numpy().tolist() == [[1.5, 2], [3, 4]]


def test_numbered_facilities_are_compared_by_number(saved):
    names = read_facilities(saved("x,y\n0,0\n0,1\n1,0")).index
    for text in (",1,2,3\n1,1,2,4\n2,,1,2\n3,,,1", "1,2,2\n2,3,2", "a,b,c\n1,2,2\n2,3,2"):
        weights = read_comparisons(saved(text), names).weights["modal"]
        assert weights.to_dict() == pytest.approx({1: 4 / 7, 2: 2 / 7, 3: 1 / 7})


@pytest.mark.parametrize(
    ("cell", "message"), [(datetime.date(2026, 1, 3), "date"), ("=1/3", "formula without a value"), ("#N/A", "#N/A")]
)
def test_bad_cells_of_a_workbook(tmp_path, cell, message):
    path = workbook(tmp_path, Opinion=[*PAIRS, ["Köln", "007", cell]])
    with pytest.raises(InputError, match=rf"study.xlsx#Opinion: .*cell C4.*{message}"):
        read_comparisons(TableFile(path), SQUARE[0][1:])


@pytest.mark.parametrize(("sheet", "message"), [(None, "name its sheet"), ("East", "no sheet 'East'")])
def test_the_sheet_must_be_clear(tmp_path, sheet, message):
    with pytest.raises(InputError, match=message):
        read_facilities(TableFile(workbook(tmp_path, North=SITES, South=SITES), sheet))


def test_limits(saved, tmp_path, monkeypatch):
    monkeypatch.setattr(input_limits, "FACILITIES", 2)
    monkeypatch.setattr(input_limits, "JUDGEMENTS", 1)
    monkeypatch.setattr(input_limits, "TABLE_BYTES", 2**20)
    for text in (csv_text(SITES), "x,y\n" + "not,read\n" * 1000):
        with pytest.raises(InputError, match="limit of 2"):
            read_facilities(saved(text))
    for rows in (SQUARE, PAIRS):
        with pytest.raises(InputError, match="limit of 1"):
            read_comparisons(saved(csv_text(rows)), SQUARE[0][1:])
    path = workbook(tmp_path, Sites=SITES)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(2**20))
    for file in (TableFile(path), saved(bytes(2**20 + 1))):
        with pytest.raises(InputError, match="limit of 1 MiB"):
            read_facilities(file)


PIECES = [*',,,;\t\n\n\r" #', "A", "B", "C", "1", "2", "1.234", "0,5", "~3", "x", "y", "name", "é", "\x1a", "sep="]
PIECES += ["# ", "ratio", "note", "Total"]
STARTS = ["", "x,y\n", "name;x;y\n", "name,x,y\nA,1,2\n", ",A,B\nA,", "p,q,r\nA,B,2\n", "PK\x03\x04", "\ufeff"]
BODIES = st.binary(max_size=40) | st.text(max_size=40).map(str.encode)
BODIES |= st.lists(st.sampled_from(PIECES), max_size=30).map(lambda p: "".join(p).encode())


@pytest.mark.filterwarnings("ignore::fuzzyloc_pyomo.FuzzylocWarning")
@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(STARTS), BODIES)
def test_any_file_is_read_or_refused(tmp_path_factory, start, body):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(start.encode() + body)
    for read in (lambda file: read_facilities(file, compared=True), lambda file: read_comparisons(file, "AB").weights):
        try:
            frame = read(TableFile(path))
        except InputError as error:
            assert "any.csv" in str(error) and "\n" not in str(error)
        else:
            assert np.isfinite(frame.to_numpy(float)).all()
