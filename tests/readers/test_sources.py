import io
import zipfile

import pytest

from hydrodb.errors import BadFileError
from hydrodb.readers import limits
from hydrodb.readers.sources import files_in
from tests.readers.writing import as_xls, as_xlsx


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return out.getvalue()


def outcome(file):
    try:
        return file.load()
    except BadFileError as error:
        return str(error)


def test_a_folder_comes_in_natural_order_without_litter(tmp_path):
    (tmp_path / "año 2").mkdir()
    wanted = ["año 2/x.txt", "table.csv", "Table (2).csv", "table (10).csv"]
    for name in [*wanted, "~$table.xlsx", "Thumbs.db", ".DS_Store", "desktop.ini"]:
        (tmp_path / name).write_bytes(b"1")
    assert [file.origin for file in files_in(tmp_path)] == [str(tmp_path / n) for n in wanted]


def test_zips_are_opened_but_workbooks_are_not(tmp_path):
    book = as_xlsx({"a": [[1]]})
    members = {"d/b.xlsx": book, "__MACOSX/d/x": "", "in.zip": zipped({"c.txt": "c"}), "d/": ""}
    (tmp_path / "all.zip").write_bytes(zipped(members))
    (tmp_path / "book.xlsx").write_bytes(book)
    themed = as_xls({"a": [[1]]}) + zipped({"theme.xml": ""})
    (tmp_path / "old.xls").write_bytes(themed)
    assert [(file.name, file.origin, file.load()) for file in list(files_in(tmp_path))] == [
        ("b.xlsx", f"{tmp_path / 'all.zip'}/d/b.xlsx", book),
        ("c.txt", f"{tmp_path / 'all.zip'}/in.zip/c.txt", b"c"),
        ("book.xlsx", str(tmp_path / "book.xlsx"), book),
        ("old.xls", str(tmp_path / "old.xls"), themed),
    ]


def test_a_bad_member_does_not_stop_the_rest(tmp_path):
    data = zipped({"a": "first" * 9, "b": bytes(limits.MAX_FILE_BYTES + 1), "c": "good"})
    (tmp_path / "x.zip").write_bytes(data[:32] + b"\xff\xff" + data[34:])
    damaged, huge, good = map(outcome, files_in(tmp_path))
    assert "damaged" in damaged
    assert "unpacked file is larger than the limit of 64 MB" in huge
    assert good == b"good"


def test_zips_nested_too_deep_are_refused(tmp_path):
    data = b"x"
    for _ in range(limits.MAX_ZIP_DEPTH + 1):
        data = zipped({"in.zip": data})
    (tmp_path / "x.zip").write_bytes(data)
    assert "nested" in outcome(next(files_in(tmp_path)))


def test_an_absent_huge_or_cut_file_fails_when_loaded(tmp_path):
    assert "cannot be opened" in outcome(next(files_in(tmp_path / "absent.csv")))
    (tmp_path / "cut.zip").write_bytes(zipped({"a": "a"})[:40])
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    cut, huge = map(outcome, files_in(tmp_path))
    assert "damaged" in cut
    assert "64 MB" in huge


def test_a_link_back_up_is_not_followed(tmp_path):
    (tmp_path / "a.csv").write_bytes(b"1")
    try:
        (tmp_path / "up").symlink_to(tmp_path, target_is_directory=True)
    except OSError:
        pytest.skip("this account cannot make links")
    assert [file.name for file in files_in(tmp_path)] == ["a.csv"]


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [("MAX_ZIP_FILES", 8, "limit of 8 files"), ("MAX_ZIP_UNPACKED_BYTES", 5000, "unpacked zip")],
)
def test_a_zips_limits_count_the_zips_within_it(tmp_path, monkeypatch, limit, value, message):
    monkeypatch.setattr(limits, limit, value)
    inner = zipped({f"{number}.txt": b"0" * 1000 for number in range(3)})
    (tmp_path / "all.zip").write_bytes(zipped({f"{number}.zip": inner for number in range(3)}))
    *read, refusal = map(outcome, files_in(tmp_path / "all.zip"))
    assert read == [b"0" * 1000] * 3
    assert message in refusal
