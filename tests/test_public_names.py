import re
from importlib import import_module
from pathlib import Path

import pytest

DOCS = Path(__file__).resolve().parents[1] / "docs"


@pytest.mark.parametrize("package", ["", ".tensor", ".io", ".evaluation", ".synthetic"])
def test_every_public_name_exists_and_is_documented(package):
    module = import_module(f"fasttensor{package}")
    manual = "\n".join(page.read_text(encoding="utf-8") for page in DOCS.glob("*.md"))
    # Only code counts, because some names are everyday words too.
    code = " ".join(match[2] for match in re.finditer(r"(`+)(.+?)\1", manual, re.DOTALL))
    assert [name for name in module.__all__ if not hasattr(module, name)] == []
    assert sorted(set(module.__all__) - set(re.findall(r"\w+", code))) == []
