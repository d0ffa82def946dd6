"""Every Python example in the manual runs: a page's blocks in order, in an empty folder."""

import os
import re
import subprocess
import sys
from pathlib import Path
from textwrap import dedent

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^[ \t]*```python[ \t]*\n(.*?)^[ \t]*```", re.MULTILINE | re.DOTALL)


def script_of(text):
    """The blocks on their own lines of the page, so that a traceback's numbers are the page's."""
    script = ""
    for block in BLOCK.finditer(text):
        script += "\n" * (text.count("\n", 0, block.start(1)) - script.count("\n"))
        script += dedent(block[1])
    return script


SCRIPTS = {page.name: script_of(page.read_text(encoding="utf-8")) for page in PAGES}


def test_only_python_blocks_are_taken_and_they_keep_their_lines():
    page = "Text\n```python\na = 1\n```\n```sh\nls\n```\n  ```python\n  b = a\n  ```\n"
    assert script_of(page).split("\n") == ["", "", "a = 1", "", "", "", "", "", "b = a", ""]


@pytest.mark.parametrize("page", [page for page, script in SCRIPTS.items() if script])
def test_the_examples_run(page, tmp_path):
    script, folder = tmp_path / f"{page}.py", tmp_path / "empty"
    script.write_text(SCRIPTS[page], encoding="utf-8")
    folder.mkdir()
    result = subprocess.run(
        [sys.executable, script],
        cwd=folder,
        env=os.environ | {"MPLBACKEND": "agg", "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    assert result.returncode == 0, result.stderr
