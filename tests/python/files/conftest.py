"""Runs commands beside the made-up exports, and follows the advice that they give."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

import saddlerank as sr
from reference.files import save
from saddlerank._cli import main

EXPORTS = Path(__file__).parents[2] / "data" / "faults"


@pytest.fixture
def table(tmp_path):
    return lambda content, **options: sr.read(save(tmp_path, content), **options)


class Shell:
    def __init__(self, capsys):
        self.capsys = capsys

    def run(self, line):
        return (main(shlex.split(line)), *self.capsys.readouterr())

    def result(self, line):
        """The JSON, with standard error under "said"."""
        status, out, err = self.run(f"{line} --json")
        assert status == 0, err
        return json.loads(out) | {"said": err}

    def refusal(self, line):
        status, _, err = self.run(line)
        assert status == 2
        return err

    def advised(self, line):
        """The result once the first flags in the message have been pasted in."""
        word = r"""(?:'[^']*'|"[^"]*"|[\w:=+]|[.-](?=\w))+"""
        flag = rf"--[a-z-]+(?:[ =]{word})?"
        return self.result(f"{line} {re.search(rf'{flag}(?: {flag})*', self.run(line)[2])[0]}")


@pytest.fixture
def shell(capsys, tmp_path, monkeypatch):
    shutil.copytree(EXPORTS, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return Shell(capsys)
