import errno
import os

import pytest

from rdcmccc import InputError
from rdcmccc.files.write.atomic import check_writable, write_atomically, write_together


@pytest.fixture
def earlier(tmp_path):
    (tmp_path / "design.geojson").write_bytes(b"earlier")
    return tmp_path / "design.geojson"


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(errno.ENOSPC, "No space left"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_earlier_file_and_nothing_else(failure, raised, earlier, monkeypatch):
    def fail(_):
        raise failure

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_atomically(earlier, b"later")
    assert [(path, path.read_bytes()) for path in earlier.parent.iterdir()] == [(earlier, b"earlier")]


def test_files_written_together_change_together(earlier):
    with pytest.raises(InputError, match="there is no folder"):
        write_together({earlier: b"later", earlier.parent / "missing" / "other.csv": b"later"})
    assert [path.read_bytes() for path in earlier.parent.iterdir()] == [b"earlier"]


def test_checking_changes_nothing(earlier):
    check_writable(earlier)
    check_writable(earlier.with_name("new.geojson"))
    assert [path.read_bytes() for path in earlier.parent.iterdir()] == [b"earlier"]


def test_a_file_that_another_program_holds_is_found_before_the_work(earlier, monkeypatch):
    opening = type(earlier).open

    def open_unless_held(path, *args):
        if path.name == earlier.name:
            raise PermissionError(13, "Permission denied")
        return opening(path, *args)

    monkeypatch.setattr(type(earlier), "open", open_unless_held)
    with pytest.raises(InputError, match="open in another program"):
        check_writable(earlier)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        (".", "it is a folder"),
        ("design.geojson/x", "no folder"),
        ("x" * 300, "" if os.name == "nt" else "too long"),
        ("a\0b", "null"),
    ],
)
def test_an_unwritable_path_names_its_cause(name, cause, earlier):
    with pytest.raises(InputError, match=f"Cannot write .*{cause}"):
        check_writable(earlier.parent / name)


@pytest.mark.skipif(os.name != "posix", reason="permissions, links and pipes are POSIX's")
def test_permissions_links_and_pipes_stay(earlier):
    earlier.chmod(0o640)
    link, pipe = earlier.with_name("link"), earlier.with_name("pipe")
    link.symlink_to(earlier)
    write_atomically(link, b"later")
    assert link.is_symlink() and (earlier.read_bytes(), earlier.stat().st_mode & 0o777) == (b"later", 0o640)
    os.mkfifo(pipe)
    with pytest.raises(InputError, match="not a regular file"):
        write_atomically(pipe, b"later")


def test_a_file_that_is_held_open_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    refusals, replace = [PermissionError(13, "Access is denied")], os.replace

    def replace_unless_held(*paths):
        if refusals:
            raise refusals.pop()
        replace(*paths)

    monkeypatch.setattr(os, "replace", replace_unless_held)
    write_atomically(tmp_path / "design", b"new")
    assert not refusals and (tmp_path / "design").read_bytes() == b"new"
