import gzip
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sim.errors import InputError
from sim.inputs import text
from sim.inputs.text import read_text

SAMPLE = "name: São Paulo\n\nplace: Zürich\n"


def read(tmp_path, data, max_bytes=10_000):
    path = tmp_path / "sample.txt"
    path.write_bytes(data)
    return read_text(path, max_bytes=max_bytes)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_every_form_gives_the_same_text(tmp_path, encoding, line_end, pack):
    assert read(tmp_path, pack(SAMPLE.replace("\n", line_end).encode(encoding))) == SAMPLE


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("block_bytes", range(4, 10))
def test_blocks_may_split_characters_and_line_ends(tmp_path, monkeypatch, encoding, block_bytes):
    monkeypatch.setattr(text, "BLOCK_BYTES", block_bytes)
    assert read(tmp_path, SAMPLE.replace("\n", "\r\n").encode(encoding)) == SAMPLE


@pytest.mark.parametrize(
    ("encoding", "sample"),
    [
        ("gb18030", "# 北京上空的低轨卫星跳波束调度，使用默认的参数。\n"),  # noqa: RUF001
        ("cp1251", "# Спутники над Москвой, все параметры по умолчанию\n"),
    ],
)
def test_other_code_pages_are_detected_and_named(tmp_path, caplog, encoding, sample):
    assert read(tmp_path, sample.encode(encoding)) == sample
    assert encoding in caplog.text


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (gzip.compress(SAMPLE.encode())[:-5], "incomplete gzip"),
        (gzip.compress(b"a" * 10_001), "over the limit"),
        (b"a" * 10_001, "over the limit"),
        (SAMPLE.encode("utf-16")[:-1], "cut short"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"PK\x03\x04", "save the sheet as CSV"),
    ],
    ids=range(6),
)
def test_wrong_files_are_named_with_the_cause(tmp_path, data, cause):
    with pytest.raises(InputError, match=rf"sample\.txt.*{cause}"):
        read(tmp_path, data)


def test_a_file_at_the_limit_is_read(tmp_path):
    assert read(tmp_path, gzip.compress(b"a" * 100), max_bytes=100) == "a" * 100


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="absent does not exist"):
        read_text(tmp_path / "absent", max_bytes=10)
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path, max_bytes=10)


def test_unreadable_file(tmp_path):
    path = tmp_path / "locked"
    path.touch(mode=0)
    if os.access(path, os.R_OK):
        pytest.skip("this user can read any file")
    with pytest.raises(InputError, match="permissions"):
        read_text(path, max_bytes=10)


@given(
    st.sampled_from([b"", b"\x1f\x8b\x08", b"\xff\xfe", b"\xef\xbb\xbf", b"text \xe9"]),
    st.binary(max_size=60),
)
def test_any_bytes_give_clean_text_or_an_input_error(tmp_path_factory, start, data):
    try:
        result = read(tmp_path_factory.mktemp("bytes"), start + data)
    except InputError as error:
        assert "sample.txt" in str(error)
    else:
        assert not {"\r", "\0", "\ufeff"} & set(result)
