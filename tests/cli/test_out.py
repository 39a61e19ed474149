"""``--out`` destroys nothing, and a failed write says what has become of the work."""

import errno
import os
import stat

import pytest

from sage_lcentral import central_values
from sage_lcentral.cli import main

OLD = "an earlier result\n"


@pytest.fixture
def result(tmp_path):
    (tmp_path / "result.csv").write_text(OLD)
    return tmp_path / "result.csv"


def table(*words):
    return main(["table", *map(str, words)])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("what?\n", ["--curves", "LIST", -8, -1]),
        ("[0,0,1,-1,10^40]\n", ["--curves", "LIST", -8, -1]),
        ("-12\nx\n", ["11a1", "--discriminants", "LIST"]),
        ("-12\n", ["--curves", "GOOD", "--discriminants", "LIST"]),
    ],
)
@pytest.mark.parametrize("suffix", [".csv", ".json", ".parquet"])
def test_a_list_with_no_good_line_leaves_the_result(text, words, suffix, result, tmp_path):
    result = result.rename(result.with_suffix(suffix))
    (tmp_path / "LIST").write_text(text)
    (tmp_path / "GOOD").write_text("11a1\n")
    assert table(*(tmp_path / x if x in ("LIST", "GOOD") else x for x in words), "--out", result) == 2
    assert (result.read_text(), len(list(tmp_path.iterdir()))) == (OLD, 3)


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_the_input_is_not_overwritten(link, tmp_path, capfd):
    (source := tmp_path / "curves.csv").write_text("11a1\n")
    if link:
        link(source, tmp_path / "other.csv")
    assert table("--curves", source, -8, -1, "--out", tmp_path / "other.csv" if link else source) == 2
    assert (source.read_text(), "it is the input file" in capfd.readouterr().err) == ("11a1\n", True)


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_links_and_the_mode_are_kept(link, result, tmp_path):
    result.chmod(0o640)
    link(result, other := tmp_path / "other.csv")
    assert table("11a1", -8, -1, "--out", other) == 0
    assert result.read_text().startswith("D,root_number") and other.samefile(result)
    assert (other.is_symlink(), stat.S_IMODE(result.stat().st_mode)) == (link is os.symlink, 0o640)


def test_a_read_only_file_is_refused(result, monkeypatch):
    result.chmod(0o444)
    monkeypatch.setattr(os, "access", lambda path, _: os.stat(path).st_mode & stat.S_IWUSR)  # for root too
    assert (table("11a1", -8, -1, "--out", result), result.read_text()) == (2, OLD)


@pytest.mark.parametrize("name", ["part-000000000000.parquet", "_manifest.json"])
def test_a_file_of_a_run_is_refused(name, tmp_path):
    central_values("11a1", -50, -1, out=tmp_path)
    before = (tmp_path / name).read_bytes()
    assert (table("37a1", -8, -1, "--out", tmp_path / name), (tmp_path / name).read_bytes()) == (2, before)


def full_disk(monkeypatch, after_files):
    calls, honest = iter(range(after_files)), os.fsync

    def fsync(descriptor):
        if stat.S_ISREG(os.fstat(descriptor).st_mode) and next(calls, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        honest(descriptor)

    monkeypatch.setattr(os, "fsync", fsync)


def test_a_failed_write_names_its_file_and_leaves_the_old_one(result, monkeypatch, capfd):
    full_disk(monkeypatch, 0)
    assert (table("11a1", -8, -1, "--out", result), result.read_text()) == (2, OLD)
    assert str(result) in capfd.readouterr().err
    assert list(result.parent.iterdir()) == [result]


@pytest.mark.parametrize(("files", "words"), [(0, "nothing is lost"), (3, "the same command resumes")])
def test_a_failed_run_says_whether_it_resumes(files, words, tmp_path, monkeypatch, capfd):
    arguments = "11a1", -500, -1, "--shard-size", 50, "--out", tmp_path / "run"
    with monkeypatch.context() as patch:
        full_disk(patch, files)
        assert table(*arguments) == 2
    message = capfd.readouterr().err
    assert words in message and str(tmp_path / "run") in message
    assert table(*arguments) == 0
