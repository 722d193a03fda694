"""Files and values as people save and type them give the clean result, or a refusal that says where and why."""

import io
import os
import re
import zipfile

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from traypack.inputs.decoding import read_text
from traypack.inputs.headers import split_header
from traypack.inputs.numbers import split_value
from traypack.inputs.rows import MAX_BYTES, MAX_CELLS, MAX_ROWS
from traypack.inputs.sheets import read_sheet
from traypack.models.errors import InputError

X, Y = [0.1, 0.25, 0.5, 0.75], [0.2, 0.45, 0.7, 0.9]
BODY = "0.1,0.2\n0.25,0.45\n0.5,0.7\n0.75,0.9\n"
CLEAN = "x,y\n" + BODY
GRID = [["x", "y"], *map(list, zip(X, Y, strict=True))]
fuzz = settings(derandomize=True, deadline=None, max_examples=200, suppress_health_check=list(HealthCheck))


def each(row):
    return "".join(row.format(x=x, y=y, i=i, t=370 - 5 * i) + "\n" for i, (x, y) in enumerate(GRID[1:]))


def workbook(number_format="General", **pages):
    book = Workbook()
    book.remove(book.active)
    for name, rows in pages.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
        for row in page.iter_rows():
            for cell in row:
                cell.number_format = number_format
    book.save(data := io.BytesIO())
    return data.getvalue()


def edited(data, old, new):
    """A workbook with a change in its XML."""
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(out := io.BytesIO(), "w", 8) as target:
        for name in source.namelist():
            target.writestr(name, re.sub(old, new, source.read(name)))
    return out.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(content, name="data.csv", sheet=None):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_sheet(tmp_path / name, sheet)

    return read


def points(sheet):
    return [(c.values / (100 if "%" in c.unit else 1)).tolist() for c in sheet.complete(*sheet.xy(None, None))]


@pytest.mark.parametrize(
    ("text", "number", "unit"),
    [
        ("30,5 kmol/h", 30.5, "kmol/h"),
        ("1e-3m", 1e-3, "m"),
        ("5%", 5, "%"),
        ("1 500 kg/h", 1500, "kg/h"),
        ("1\u202f500,250\u00a0kg", 1500.25, "kg"),
        ("1,234.5 kg", 1234.5, "kg"),
        ("1.234,5 kg", 1234.5, "kg"),
        ("1,234,567", 1234567, ""),
        ("1'234.5", 1234.5, ""),
        ("0,125", 0.125, ""),
        ("1.500", 1.5, ""),
        ("1234,567", 1234.567, ""),
        ("1,500E-03", 1.5e-3, ""),
        ("−5 °C", -5, "°C"),
        ("2.5×10^-3", 2.5e-3, ""),
        ("2,5 · 10⁻³ m³/h", 2.5e-3, "m³/h"),
        ("10³ Pa", 1000, "Pa"),
        ("0.5 1/s", 0.5, "1/s"),
        ("0.5/s", 0.5, "1/s"),
        ("１２．５ K", 12.5, "K"),
        (" .5 ", 0.5, ""),
        ("3 eV", 3, "eV"),
    ],
)
def test_typed_values(text, number, unit):
    assert split_value(text) == (number, unit)


@pytest.mark.parametrize(
    "text",
    ["", "kg", "nan", "inf K", "1e999", "1/3", "2*3", "9**9**9", "1.2.3", "12,34.5", "1 50", "1.5e-", "2³", "1½", "5,"],
)
def test_what_is_no_number(text):
    with pytest.raises(InputError, match="not a finite number"):
        split_value(text)


def test_a_comma_before_three_digits_is_ambiguous():
    with pytest.raises(InputError, match=r'"1,500" is ambiguous: write 1500 .* or 1\.5 '):
        split_value("1,500 kmol/h")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, end):
    text = 'title = "Müller – 25 °C"\nm = 2\n'
    (tmp_path / "case.toml").write_bytes(text.replace("\n", end).encode(encoding))
    assert read_text(tmp_path / "case.toml", 1000) == text


@pytest.mark.parametrize("encoding", ["ascii", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("end", ["\x1a", "\0" * 128])
def test_what_old_programs_end_a_file_with(tmp_path, encoding, end):
    text = "x,y\n0.1,0.2\n0.3,0.4\n"
    (tmp_path / "table.csv").write_bytes((text + end).encode(encoding))
    assert read_text(tmp_path / "table.csv", 1000) == text


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "does not exist"),
        (lambda path: path.mkdir(), "folder"),
        (lambda path: os.mkfifo(path) if hasattr(os, "mkfifo") else pytest.skip("no named pipes"), "pipe"),
        (lambda path: path.write_bytes(b""), "empty"),
        (lambda path: path.write_bytes(b"\xef\xbb\xbf \r\n"), "empty"),
        (lambda path: path.write_bytes(bytes(range(256))), "binary"),
        (lambda path: path.write_bytes("x = 1".encode("utf-16")[:-1]), "cut short"),
        (lambda path: path.write_bytes(b"a" * 1001), "limit of 1000 bytes"),
    ],
)
def test_files_without_text(tmp_path, make, cause):
    make(tmp_path / "case.toml")
    with pytest.raises(InputError, match=rf"case\.toml.*{cause}"):
        read_text(tmp_path / "case.toml", 1000)


SAME = {
    "clean": CLEAN,
    "no header": BODY,
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "spaces and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": "x,y\n" + each('"{x}";"{y}"').replace(".", ",").replace(";", ","),
    "comma and tab": CLEAN.replace(",", ",\t"),
    "padding tabs": "x\t\ty\n0.1\t\t0.2\n0.25\t0.45\n0.5\t\t0.7\n0.75\t0.9\n",
    "declared separator": "sep=:\n" + CLEAN.replace(",", ":"),
    "markdown": "```\n| y | x |\n|---|---|\n" + each("| {y} | {x} |") + "```\n",
    "comments": "# from run 4, 1998\nx,y\n#0.05,0.1\n" + BODY + "// end\n",
    "header in a comment": "# y x\n" + each("{y} {x}"),
    "titles": "40 °C CO2,\nPressure,101.3\nAntoine,7.3,1315,240\n\n" + CLEAN,
    "details just above the header": "Exported by,the lab\ny,x,h,m\n" + each("{y},{x},{t},{t}"),
    "settings and no header": "Pressure,101.3\n\n" + BODY,
    "notes": CLEAN + "Source: Perry, 8th edition\n\nPressure,101.3\n",
    "total": "run,x,y\n" + each("{i},{x},{y}") + "Total,1.6,2.25\n",
    "empty rows": CLEAN.replace("\n", "\n,\n"),
    "repeated header": CLEAN.replace("0.5,", "\nX,Y\n0.5,"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "index column": ",y,x\n" + each("{i},{y},{x}"),
    "index column and no header": each("{i},{x},{y}"),
    "row numbers without a header cell": '"y","x"\n' + each('"{i}",{y},{x}'),
    "aligned index": "      y     x\n" + each("{i}  {y:4}  {x:4}"),
    "aligned with units": "Ethanol at 1 atm\nT (K)   y (-)   x / -\n" + each("{t}     {y:<8}{x}"),
    "aligned phrases": "vapour mole fraction   liquid mole fraction\n" + each("{y:<23}{x}"),
    "aligned with a hole": "T     x     y\n370   0.1   0.2\n      0.25  0.45\n360   0.5   0.7\n355   0.75  0.9\n",
    "phases": "Gas flow,Vapour,Liquid temperature,Liquid\n" + each("{t},{y},{t},{x}"),
    "fractions among other columns": "T,P (bar),a,const,b\n" + each("{t},{x},{x},1,{y}"),
    "percent in the header": "x (mol %),y %\n10,20\n25,45\n50,70\n75,90\n",
    "percent between spaces": "y % x mol%\n20 10\n45 25\n70 50\n90 75\n",
    "percent in a row": "T,x,y\nK,mol%,[%]\n1,10,20\n2,25,45\n3,50,70\n4,75,90\n",
    "percent in the cells": "x;y\n10%;20 %\n25%;45 %\n50%;70 %\n75,0%;90 %\n",
    "grouped header": "Vapour,,Liquid,\nethanol,T,ethanol,T\n" + each("{y},{t},{x},{t}"),
    "short side columns": "x,y,A,B\n0.1,0.2,7.3,7.1\n0.25,0.45,1315,1233\n\n0.5,0.7,,\n0.75,0.9\n",
    "long side column": "x,y,T\n" + each("{x},{y},{t}") + ",,300\n",
    "line break in a cell": 'x,y,"the\nnote"\n' + each('{x},{y},"a\nb"'),
    "workbook": workbook(data=GRID),
    "workbook of text": workbook(data=[[str(cell).replace(".", ",") for cell in row] for row in GRID]),
    "workbook in percent": workbook("0.0%", data=GRID),
    "workbook with a printed percent": workbook('0"%"', data=[["x", "y"], [10, 20], [25, 45], [50, 70], [75, 90]]),
    "later worksheet": workbook(cover=[["Revision", 3]], data=[["Title"], [], *([None, *row] for row in GRID)]),
    "saved formula": edited(workbook(data=[*GRID[:4], [0.75, "=1-A2"]]), rb"<v ?/>|<v></v>", b"<v>0.9</v>"),
    "wrong stated size": edited(workbook(data=GRID), b"A1:B5", b"A1:A1"),
}


@pytest.mark.parametrize("kind", SAME)
def test_as_saved(read, kind):
    assert points(read(SAME[kind], "data.xlsx" if isinstance(SAME[kind], bytes) else "data.csv")) == [X, Y]


REFUSED = {
    "typo": (CLEAN.replace("0.45", "0.4S"), 'row 3, column 2 "y": "0.4S"'),
    "typo in the first row": (BODY.replace("0.1,", "O.1,"), 'row 1, column 1: "O.1"'),
    "typos all over the first row": (CLEAN.replace("0.1,0.2", "O.1,O.2"), "row 2"),
    "typos all over the last row": (CLEAN + "O.9,O.95\n", "row 6"),
    "missing value": (CLEAN.replace("0.1,0.2", "#N/A,n/a"), 'row 2.*"#N/A"'),
    "half-filled row": (CLEAN.replace("0.45", ""), "row 3, column 2.*empty"),
    "half-filled row between gaps": (CLEAN.replace("0.25,0.45", "\n0.25,\n"), "row 4, column 2.*empty"),
    "cut short": (CLEAN + "0.9", "row 6, column 2.*empty"),
    "text below the first row": (CLEAN.replace("0.25", "lost,lost\n0.25"), 'row 3.*"lost"'),
    "title of a second table": ("T,x,y\n" + each("{t},{x},{y}") + "at 2 bar\n" + each("{t},{x},{y}"), "row 6"),
    "mixed units": ("x,y\n0.1,20%\n0.2,30%\n0.3,0.4\n", "row 4.*not a number in %"),
    "commas for both jobs": (CLEAN.replace(".", ","), "row 2 has 4 cells, not 2"),
    "one column of decimal commas": ("recovery\n0,9\n0,99\n", "row 2 has 2 cells"),
    "one stray comma": (CLEAN.replace("0.45", "0,45"), "row 3 has 3 cells"),
    "thousands or decimals": ("x;y\n1;1,500\n2;2,250\n", 'row 2.*"1,500" is ambiguous'),
    "a point among commas": ("x;y\n0,1;950,5\n0,2;1.500\n", 'row 3.*"1.500" is ambiguous'),
    "open quote": ('x,y,note\n0.1,0.2,"a\n0.3,0.4,b\n0.5,0.6,c\n', "row 2: a quotation mark"),
    "hole between single spaces": ("x y T\n0.1 0.2 370\n0.3 365\n0.5 0.7 360\n", "row 3 has 2 of 3"),
    "two x columns": ("x1,x2,y1\n0.1,0.9,0.2\n0.3,0.7,0.5\n", 'column 1 "x1" and column 2 "x2". Give x_column'),
    "three fractions": (each("{x},{y},{x}"), "column 1, column 2 and column 3"),
    "no y": ("x,p (Pa)\n0.1,1000\n0.2,1500\n", "cannot tell y.*y_column = 2"),
    "two points in rows": ("x,0.1,0.5\ny,0.2,0.7\n", "x along row 1 and y along row 2. Transpose"),
    "rows as books print them": ("T (K);370;360;350\nvapour;0,2;0,5;0,7\nliquid;0,1;0,3;0,5\n", "x along row 3"),
    "one column": ("x\n0.1\n0.2\n", "two columns"),
    "header only": ("x,y\n", "no rows of numbers"),
    "unsaved formula": (workbook(data=[*GRID, ["=A5+0.1", "=B5"]]), "row 6.*no saved value"),
    "truncated workbook": (workbook(data=GRID)[:2000], "damaged"),
    "broken worksheet": (edited(workbook(data=GRID), b"</sheetData>", b""), "damaged"),
    "old workbook": (b"\xd0\xcf\x11\xe0" + bytes(100), r"old \.xls"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_refusals_name_file_row_and_cause(read, kind):
    content, message = REFUSED[kind]
    with pytest.raises(InputError, match=rf"data\.csv.*{message}"):
        points(read(content))


def test_limits(read):
    with pytest.raises(InputError, match="limit of 20 MB"):
        read(b"1" * (MAX_BYTES + 1))
    with pytest.raises(InputError, match="limit of 1,000,000 rows"):
        read("1,2\n" * (MAX_ROWS + 1))
    with pytest.raises(InputError, match="limit of 16,384 columns"):
        read("1 " * 20_000)
    with pytest.raises(InputError, match="limit of 5,000,000 cells"):
        read("1," * (MAX_CELLS // 1000) + "\n1,2" * 1000)
    with pytest.raises(InputError, match="unzips to more than the limit of 20 MB"):
        read(edited(workbook(data=GRID), b"</sheetData>", b" " * MAX_BYTES + b"</sheetData>"))


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("p;n\n1,500;1\n0,125;2\n", [1.5, 0.125]),
        ("p;n\n1,500;0,5\n2,250;2\n", [1.5, 2.25]),
        ("p;n\n1.500;1\n1.234,5;2\n", [1500, 1234.5]),
        ('p,n\n"1,001",0.5\n950,2\n', [1001, 950]),
        ("p,n\n1.500,1\n2.250,2\n", [1.5, 2.25]),
        (workbook(data=[["p", "n"], [1.234, 1], ["0,5", 2]]), [1.234, 0.5]),
    ],
    ids=range(6),
)
def test_other_cells_tell_what_a_mark_means(read, text, values):
    assert read(text).find("p").values.tolist() == values


@pytest.mark.parametrize(
    ("text", "name", "unit"),
    [
        ("Loading(mmol/g)", "Loading", "mmol/g"),
        ("ky_a [kmol/(m3 s)]", "ky_a", "kmol/(m3 s)"),
        ("T / K", "T", "K"),
        ("P/kPa", "P", "kPa"),
        ("T °C", "T", "°C"),
        ("flow in kmol/h", "flow", "kmol/h"),
        ("x wt%", "x", "wt%"),
        ("x_percent", "x", "%"),
        ("Mole % ethanol", "ethanol", "Mole %"),
        ("x, mol% (ethanol)", "x (ethanol)", "mol%"),
        ("y [-]", "y", ""),
        ("x(1)", "x(1)", ""),
        ("y (20 °C)", "y (20 °C)", ""),
        ("y at 20 °C", "y at 20 °C", ""),
        ("L/G", "L/G", ""),
        ("gas_in.flow", "gas_in.flow", ""),
    ],
)
def test_units_in_headers(text, name, unit):
    assert split_header(text) == (name, unit)


def test_units_in_words_are_not_lost(read):
    x, y = read("y,x\nmm of mercury,parts per hundred\n" + BODY).xy(None, None)
    assert (x.number, x.unit, y.unit) == (2, "parts per hundred", "mm of mercury")


def test_a_short_header_is_not_a_cut_number(read):
    assert read("a,b\n0.1,0.2,0.7\n0,0,1\n").find(3).values.tolist() == [0.7, 1]


def test_finding_columns(read):
    sheet = read("Pressure (bar),x,X,T,T\n1,2,3,4,5\n")
    names = ["pressure", "PRESSURE(bar)", "Pressure [bar]", "x", "X", 4, "5"]
    assert [sheet.find(which).number for which in names] == [1, 1, 1, 2, 3, 4, 5]
    for which, message in [
        ("presure", "mean 'Pressure'"),
        ("T", "column 4.*or column 5"),
        (0, "1 to 5"),
        (6, "1 to 5"),
    ]:
        with pytest.raises(InputError, match=message):
            sheet.find(which)
    with pytest.raises(InputError, match="both column 2"):
        sheet.xy("x", 2)


def test_scenarios_keep_labels_blanks_and_row_numbers(read):
    name, flow, recovery = read("Plan\nname,flow,recovery\nbase,,\nlow,5 kg/h,\n#3,7 kg/h,0.9\nsame,,\n").columns
    assert (name.cells, name.rows, name.is_numeric) == (("base", "low", "#3", "same"), (3, 4, 5, 6), False)
    assert flow.unit == "kg/h"
    np.testing.assert_equal([flow.values, recovery.values], [[np.nan, 5, 7, np.nan], [np.nan, np.nan, 0.9, np.nan]])


def test_no_scenario_is_lost_to_its_unit_or_a_typo(read):
    _, flow = read("name,flow\na,1 t/h\nb,5 kg/h\nc,7 kg/h\nd,lots\n").columns
    assert flow.cells == ("1 t/h", "5 kg/h", "7 kg/h", "lots")
    np.testing.assert_equal(flow.values, [np.nan, 5, 7, np.nan])


@pytest.mark.parametrize("header", ["a\tb\t\t\n\t\t\t\n", "a\tb\tc\td\n"])
def test_a_second_block_is_left_out_with_a_warning(read, header):
    sheet = read(header + each("{x}\t{y}\t{y}\t{x}") + "\t\t\t\n" + 3 * each("{x}\t{y}\t\t"))
    assert [column.values.tolist() for column in sheet.complete(sheet.find(2), sheet.find(4))] == [Y, X]
    assert len(sheet.warnings) == 1
    assert "another shape" in sheet.warnings[0]


def test_choices_are_told(read):
    sheet = read("a,b\n" + BODY)
    sheet.xy(None, None)
    assert 'x is taken from column 1 "a"' in sheet.warnings[0]
    sheet = read("x × 10^3,y\n" + BODY)
    points(sheet)
    assert "factor" in sheet.warnings[0]
    sheet = read(CLEAN)
    points(sheet)
    assert not sheet.warnings


def test_worksheets(read):
    data = workbook(cold=GRID, hot=[["x", "y"], [0.1, 0.3], [0.2, 0.5]])
    assert 'worksheet "cold" is read, and not "hot"' in read(data).warnings[0]
    assert points(read(data, sheet="HOT")) == [[0.1, 0.2], [0.3, 0.5]]
    with pytest.raises(InputError, match="Did you mean 'cold'"):
        read(data, sheet="colt")


PIECES = [
    *',;\t |"\n\n\n.-+e%#()[]/=^×²\0\r\u00a0',
    "0",
    "1",
    "0.5",
    "1,500",
    "10",
    "x",
    "y",
    "K",
    "total",
    "sep=",
    "  ",
]
soup = st.lists(st.sampled_from(PIECES), max_size=60).map("".join)


@fuzz
@given(soup | st.text())
def test_any_value_is_finite_or_refused(text):
    try:
        number, _ = split_value(text)
    except InputError:
        return
    assert np.isfinite(number)


@fuzz
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_floats_survive_typing(number):
    assert split_value(f"{number!r} kg/h") == (number, "kg/h")


def test_whole_numbers_survive_typing():
    assert [split_value(f"{number}%") for number in range(-20, 1200)] == [(number, "%") for number in range(-20, 1200)]


@st.composite
def damaged(draw):
    content = draw(st.sampled_from(list(SAME.values())))
    data = content.encode() if isinstance(content, str) else content
    start = draw(st.integers(0, len(data)))
    return data[:start] + draw(soup).encode()[:12] + data[start + draw(st.integers(0, 9)) :]


@fuzz
@given(soup | st.binary() | damaged())
def test_any_file_is_read_or_refused(read, content):
    try:
        x, y = points(read(content))
    except InputError as error:
        assert "data.csv" in str(error)
    else:
        assert len(x) == len(y) > 0
        assert np.isfinite([x, y]).all()


@fuzz
@given(st.integers(0, 3), st.integers(0, 1), st.text("abOl.-?*/ ", max_size=4), st.sampled_from(",;\t"), st.booleans())
def test_no_spoilt_cell_costs_a_row_silently(read, row, column, text, separator, has_header):
    cells = [[str(x), str(y)] for x, y in GRID[1:]]
    cells[row][column] = text
    try:
        sheet = read("\n".join(separator.join(row) for row in [["x", "y"]] * has_header + cells))
        points(sheet)
    except InputError:
        return
    assert text.strip().startswith("//"), "only a comment may drop a row"
