"""The small tables that an analysis takes, such as a layout or a gain table."""

import pytest

from diagapp.formats import read_columns
from diagapp.model.errors import InputError
from tests.formats.files import attached


@pytest.mark.parametrize(
    "content",
    [
        "name,x_m,Phase (°)\nÄ 1,0.5,\n'=B,-1.25,90\n".encode(),
        "Prüfling 7; 23 °C\r\n\r\nName;X [m];PHASE_DEG;;\r\nÄ 1;0,5;;;\r\n;;\r\n=B;-1,25;90\r\n".encode("cp1252"),
        '# name\tx_m\tphase_deg\n"Ä 1"\t0.5\n=B\t-1.25\t9D1\n'.encode("utf-16"),
    ],
)
def test_small_tables_with_words(content):
    table = read_columns(attached(content), ["name", "x_m"])
    assert table.texts("name") == ["Ä 1", "=B"]
    assert table.numbers("x_m").tolist() == [0.5, -1.25]
    assert table.numbers("phase_deg", 0).tolist() == [0, 90]
    with pytest.raises(InputError, match=r"file, line \d: phase_deg is empty"):
        table.numbers("phase_deg")


def test_a_name_such_as_number_one_is_not_a_comment():
    assert read_columns(attached("name,x_m\n#1,0.5\n# spare,1\n**2,1\n")).texts("name") == ["#1", "**2"]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("天线", "gbk"),
        ("单元甲", "gbk"),
        ("北京", "gbk"),
        ("안테나", "cp949"),
        ("가나다라", "cp949"),
        ("天線單元", "big5"),
        ("アンテナ", "cp932"),
        ("素子", "cp932"),
        ("Элемент", "cp1251"),
        ("Κεραία", "cp1253"),
        ("Größe à côté", "cp1252"),
    ],
)
def test_a_short_name_in_a_legacy_code_page(name, encoding):
    assert read_columns(attached(f"name,x_m\n{name},0.5\n".encode(encoding))).texts("name") == [name]


def test_a_spreadsheets_row_of_totals_is_not_a_row():
    assert read_columns(attached("name,x_m\nSum 1,0.5\nB,1\nTotal:,1.5\n")).texts("name") == ["Sum 1", "B"]
    with pytest.raises(InputError, match="line 3: 'Sum' may sum up"):
        read_columns(attached("name,x_m\nA,0.5\nSum,0.5\n"))


def test_a_small_table_with_a_row_of_units():
    table = read_columns(attached("name,x,y_mm,phase\n,mm,mm,°\nA,1,2,3\n"), ["name"])
    assert (table.keys, table.lines) == (("name", "x_mm", "y_mm", "phase_deg"), (3,))
