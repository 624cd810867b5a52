import gzip
import sqlite3
from contextlib import closing
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sim.errors import InputError
from sim.inputs import geopackage, parquet, text
from sim.inputs.tables import Column, read_table

A, B = "8531aa43fffffff", "8531aa47fffffff"
IDS = [int(A, 16), int(B, 16)]
COLUMNS = [
    Column("h3", "h3", aliases=("h3_index", "hex")),
    Column("population", "number", aliases=("pop",), minimum=0, counts=True),
]
CLEAN = f"h3,population\n{A},1200.5\n{B},7\n"
EXPECTED = {"h3": IDS, "population": [1200.5, 7]}


def read(path, columns=COLUMNS, **options):
    table = {}
    for batch in read_table(path, columns, max_bytes=1 << 20, **options):
        for name, values in batch.columns.items():
            table.setdefault(name, []).extend(values.tolist())
    return table


def write(folder, content):
    path = folder / "table"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def write_parquet(folder, **columns):
    pq.write_table(pa.table(columns), folder / "table")
    return folder / "table"


def write_geopackage(folder, **layers):
    with closing(sqlite3.connect(folder / "table")) as database, database:
        for layer, rows in layers.items():
            database.execute(
                f"CREATE TABLE {layer} (fid INTEGER PRIMARY KEY, geom BLOB, h3, population REAL)"
            )
            database.executemany(f"INSERT INTO {layer} (h3, population) VALUES (?, ?)", rows)
    return folder / "table"


@pytest.fixture(params=["one batch", "many batches"])
def any_batch_size(request, monkeypatch):
    if request.param == "many batches":
        monkeypatch.setattr(text, "BLOCK_BYTES", 16)
        monkeypatch.setattr(parquet, "BATCH_ROWS", 1)
        monkeypatch.setattr(geopackage, "BATCH_ROWS", 1)


FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": f"h3,town,population\n{A},Köln,1200.5\n{B},Liège,7".encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "semicolons and decimal commas": f"h3;population\n{A};1200,5\n{B};7\n",
    "quoted decimal commas": f'"h3","population"\n"{A}","1200,5"\n"{B}","7"\n',
    "header case and padding": f' H3 Index , POP \n {A} , "1200.5"\n{B},\u00a07 \n',
    "title": f"sep=,\nPeople, by cell,\n\n{CLEAN}",
    "empty rows": f"\nh3,population\n\n{A},1200.5\n,\n  \n{B},7\n\n",
    "extra columns": f",population,note,hex,\n0,1200.5,a,{A},\n1,7,b,{B},\n",
    "short rows and comments": f"h3,population,note\n{A},1200.5\n# checked\n{B},7,b,,\n",
    "line break in a note": f'h3,population,note\n{A},1200.5,"one,\n""two""\nthree"\n{B},7,5" dish\n',
    "upper-case and integer ids": f"h3,population\n{A.upper()},1200.5\n{IDS[1]},7\n",
    "joined files": f"h3,population\n{A},1200.5\n\ufeffh3,population\n{B},7\n",
    "name before alias": f"h3,pop,population\n{A},1,1200.5\n{B},2,7\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms_equal_the_clean_one(tmp_path, any_batch_size, form):
    assert read(write(tmp_path, FORMS[form])) == EXPECTED


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("1.234", "0.5", [1.234, 0.5]),
        ("1,234", "0,125", [1.234, 0.125]),
        ("1,234", "1,234,567", [1234, 1234567]),
        ("1.234", "1.234.567", [1234, 1234567]),
        ("1.234", "1.234,5", [1234, 1234.5]),
        ("1,234", "12,34,567.5", [1234, 1234567.5]),
        ("1 234", "1'234'567", [1234, 1234567]),
        ("1\u202f234,567", "+2", [1234.567, 2]),
        ("1,5E+03", "2e3", [1500, 2000]),
    ],
)
def test_other_numbers_settle_what_a_mark_means(tmp_path, any_batch_size, first, second, expected):
    assert read(write(tmp_path, f"h3;population\n{A};{first}\n{B};{second}\n"))["population"] == expected


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("values", [["1.234", "7"], ["1,234", "7"], ["1.234", "0.5", "0,5"]])
def test_ambiguous_counts_are_refused(tmp_path, any_batch_size, delimiter, values):
    rows = "".join(f'{A}{delimiter}"{value}"\n' for value in values)
    with pytest.raises(InputError, match=r"line 2: population '1.234' is ambiguous.*Write 1234 or 1\.2340"):
        read(write(tmp_path, f"h3{delimiter}population\n{rows}"))


def test_measurements_take_their_decimal_mark_from_the_file(tmp_path, any_batch_size):
    columns = [Column("time_s", "number"), Column("mbps", "number")]
    assert read(write(tmp_path, "time_s,mbps\n0,1.234\n"), columns)["mbps"] == [1.234]
    assert read(write(tmp_path, "time_s;mbps\n0;1,234\n0,5;2\n"), columns)["mbps"] == [1.234, 2]
    for doubtful in [
        "time_s;mbps\n0;1.234\n",
        "time_s;mbps\n0.5;1,234\n",
        'time_s,mbps\n0,1.234\n1,"1,234"\n',
    ]:
        with pytest.raises(InputError, match="ambiguous"):
            read(write(tmp_path, doubtful), columns)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (f"{B},-9999", "negative"),
        (f"{B},−3", "negative"),
        (f"{B},nan", "not a finite number"),
        (f"{B},1e999", "not a finite number"),
        (f"{B},12 people", "not a finite number"),
        (f"{B},", "population is missing"),
        (B, "population is missing"),
        (",7", "h3 is missing"),
        ("Total,7", "not an H3 cell"),
        ("8531aa43ffffff0,7", "not an H3 cell"),
        ("5.99E+17,7", "spreadsheet.*as text"),
        ("599852472416075000,7", "spreadsheet.*as text"),
        (f"{B},1,234", "more values than"),
        (f'{B},"7', "never closed"),
    ],
)
def test_wrong_rows_are_refused_with_their_line(tmp_path, any_batch_size, row, cause):
    with pytest.raises(InputError, match=f"table, line 5: .*{cause}"):
        read(write(tmp_path, f"Title\nh3,population\n{A},1\n\n{row}\n{A},2\n"))


def test_lines_count_past_quoted_line_breaks(tmp_path, any_batch_size):
    with pytest.raises(InputError, match="line 5"):
        read(write(tmp_path, f'h3,population,note\n{A},1,"a\nb\nc"\n{B},-1,\n'))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("lat,lon,population\n1,2,3\n", r"no column 'h3'.*Found: 'lat', 'lon', 'population'.*Get another\.$"),
        (f"{A},1\n", "no column 'h3'"),
        ("h3,population,Population\n", "two columns for population"),
        (f"h3,population,\n{A},1,234\n", "more values than"),
    ],
)
def test_wrong_headers(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(write(tmp_path, content), advice="Get another.")


def test_optional_and_text_columns(tmp_path):
    columns = [
        Column("id", "text"),
        Column("drag", "number", required=False),
        Column("name", "text", required=False),
        Column("absent", "number", required=False),
    ]
    table = read(write(tmp_path, 'ID,NAME,DRAG\n007,"A, B",-.15E-4\n8,,\n'), columns)
    np.testing.assert_equal(table, {"id": ["007", "8"], "drag": [-1.5e-5, np.nan], "name": ["A, B", ""]})


@pytest.mark.parametrize(
    "ids", [[A, B], IDS, pa.array(IDS, pa.uint64()), pa.array([A, B], pa.large_string()).dictionary_encode()]
)
@pytest.mark.parametrize("people", [[1200.5, 7], ["1200.5", "7"], [Decimal("1200.5"), Decimal(7)]])
def test_parquet_column_types(tmp_path, any_batch_size, ids, people):
    assert read(write_parquet(tmp_path, Hex=ids, other=[[1], [2]], population=people)) == EXPECTED


@pytest.mark.parametrize(
    ("ids", "people", "cause"),
    [
        ([A, B], [1, None], "row 2: population is missing"),
        ([IDS[0], None], [1, 2], "row 2: h3 is missing"),
        ([A, B], [1, np.nan], "row 2: .*not a finite"),
        ([float(cell) for cell in IDS], [1, 2], "row 1: .*rounded number"),
        ([A, B], [[1], [2]], "column population holds"),
    ],
)
def test_wrong_parquet(tmp_path, any_batch_size, ids, people, cause):
    with pytest.raises(InputError, match=cause):
        read(write_parquet(tmp_path, h3=ids, population=people))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_geopackage(tmp_path, any_batch_size, pack):
    path = write_geopackage(tmp_path, other=[(A, 1)], population=[(A, 1200.5), (None, None), (IDS[1], 7)])
    assert read(write(tmp_path, pack(path.read_bytes())), layer="population") == EXPECTED
    assert list(tmp_path.iterdir()) == [path]
    with pytest.raises(InputError, match="several layers"):
        read(path)


def test_geopackage_errors_name_the_feature(tmp_path, any_batch_size):
    with pytest.raises(InputError, match="feature 2: population is missing"):
        read(write_geopackage(tmp_path, population=[(A, 1), (B, None)]))


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp
    return {
        "csv": FORMS["line break in a note"].encode(),
        "gzip": FORMS["gzip"],
        "parquet": write_parquet(folder("p"), h3=[A, B], population=[1, 2]).read_bytes(),
        "geopackage": write_geopackage(folder("g"), population=[(A, 1), (B, 2)]).read_bytes(),
    }


@pytest.mark.parametrize("kind", ["gzip", "parquet", "geopackage"])
@pytest.mark.parametrize("kept_share", [0.5, 0.99])
def test_truncated_files_are_refused(tmp_path, samples, kind, kept_share):
    kept = int(len(samples[kind]) * kept_share)
    with pytest.raises(InputError, match="incomplete"):
        read(write(tmp_path, samples[kind][:kept]))


@pytest.mark.parametrize("kind", ["csv", "gzip", "parquet", "geopackage"])
@settings(max_examples=100)
@given(data=st.data())
def test_damaged_files_give_sound_values_or_an_input_error(tmp_path_factory, samples, kind, data):
    content = bytearray(samples[kind])
    used = [index for index, byte in enumerate(content) if byte]
    for index in data.draw(st.lists(st.sampled_from(used), min_size=1, max_size=3)):
        content[index] = data.draw(st.sampled_from(b'",;.\n -e09') | st.integers(0, 255))
    try:
        table = read(write(tmp_path_factory.getbasetemp(), content))
    except InputError as error:
        assert "table" in str(error)
    else:
        assert all(0 <= people < np.inf for people in table.get("population", []))
