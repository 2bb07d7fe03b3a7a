import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kupol.canon.catalogue import (
    check_catalogue,
    format_catalogue,
    parse_catalogue,
    read_catalogue_text,
)
from kupol.errors import InputError

PLAIN = 'name,year,dome,bell_tower,width_m\n"Покрова, на рву",1561,onion,absent,12.5\n'
CHURCH = {
    "name": "Покрова, на рву",
    "year": "1561",
    "epoch": "muscovite",
    "dome": "onion",
    "bell_tower": "absent",
    "width_m": "12.5",
}
SEMICOLONS = (
    "Name;Year;Dome;Bell tower;width_m;notes\r\nПокрова, на рву;1 561; Onion ;no;12,5;x\r\n"
)


@pytest.mark.parametrize(
    "data",
    [
        PLAIN.encode(),
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-32"),
        PLAIN.replace("\n", "\r").encode(),
        SEMICOLONS.encode(),
        f"sep=;\r\nOur churches;;\r\n\r\n{SEMICOLONS};;;;\r\n".encode(),
        SEMICOLONS.replace(";", "\t").encode("utf-16"),
    ],
)
def test_a_catalogue_reads_the_same_however_a_spreadsheet_saved_it(tmp_path, data):
    (path := tmp_path / "own.csv").write_bytes(data)
    assert parse_catalogue(read_catalogue_text(path)) == [CHURCH]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (PLAIN.encode("cp1251"), "line 2 is not UTF-8"),
        (b"PK\x03\x04rest", "is a workbook"),
        (b"title,dome\nA,egg\n", "no header row with the column 'name'"),
        (b"name,dome\n", "no churches"),
        (b'name,dome\n"A,egg\nB,egg\n', "row 2 is not CSV"),
        (b"# Kupol catalogue version 2\nname,dome\nA,egg\n", "is version 2"),
        (b"name,width_m\nA,12,5\n", "row 2: has more cells"),
        (None, "cannot be read"),
    ],
)
def test_a_bad_file_is_refused_by_name_and_cause(tmp_path, data, cause):
    path = tmp_path / "own.csv"
    if data is not None:
        path.write_bytes(data)
    with pytest.raises(InputError, match=rf"own\.csv: .*{cause}"):
        read_catalogue_text(path)


def test_every_fault_is_told_by_the_row_and_column_that_a_spreadsheet_shows():
    text = 'Ours\nname,dome,height_m,apse_cuont\n"A\na",pear,nan,\n\n,egg,3000,\nB,egg,,\nB,egg,,\n'
    places = [fault.partition(":")[0] for fault in check_catalogue(text, "own.csv")[1]]
    assert places == [
        "row 2, column D",
        "row 3, column B (dome)",
        "row 3, column C (height_m)",
        "row 5, column C (height_m)",
        "row 5, column A (name)",
        "row 7, column A (name)",
    ]


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.text('ab яЁ,;|"=+-@#', min_size=1).map(lambda s: " ".join(s.split())).filter(bool))
def test_any_name_survives_saving_and_is_never_a_formula(name):
    text = format_catalogue([{"name": name, "dome": "egg"}])
    assert parse_catalogue(text) == [{"name": name, "dome": "egg"}]
    assert text.splitlines()[-1].lstrip('"')[0] not in "=+-@"


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.text(st.sampled_from(',;"\n\r\t#1.5e²٣ ') | st.characters()))
def test_any_text_under_a_header_gives_usable_churches_or_an_input_error(body):
    try:
        records = parse_catalogue("year,name,epoch,width_m\n" + body)
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert all(one["name"] and float(one.get("width_m", 1)) > 0 for one in records)
