"""Standard output as Windows presents it when it is a file or a pipe."""

import errno
import io
import sys

import pytest

from saddlerank._cli import main


def test_labels_outside_the_code_page_are_escaped(tmp_path, monkeypatch):
    rows = "".join(f"{time},1,{'治疗' if time % 2 else 'é'}\r\n" for time in range(1, 9))
    (path := tmp_path / "trial.csv").write_bytes(f"time,event,group\r\n{rows}".encode())
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written := io.BytesIO(), "cp1252"))
    assert main(["test", str(path)]) == 0
    assert b"\xe9" in written.getvalue() and rb"\u6cbb\u7597" in written.getvalue()


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_reader_that_left_is_no_fault_of_the_input(flags, tmp_path, capsys, monkeypatch):
    class Abandoned(io.TextIOWrapper):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    with (
        Abandoned((tmp_path / "pipe").open("wb"), "cp1252") as pipe,
        monkeypatch.context() as patch,
    ):
        patch.setattr(sys, "stdout", pipe)
        assert main(["test", "--example", "kidney", *flags]) == 1
    assert "error" not in capsys.readouterr().err
