"""The Python in the manual and in the README runs as it stands, and its own assertions hold."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]


def test_the_manuals_code_runs(tmp_path):
    for library in ("arviz", "distributed", "numpyro", "pymc"):
        pytest.importorskip(library)
    text = (ROOT / "docs" / "python.md").read_text() + (ROOT / "README.md").read_text()
    blocks = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    assert any("Client(" in block for block in blocks)
    # As in a notebook: from a file, Dask's workers would each run the whole of it again.
    subprocess.run([sys.executable, "-W", "error:ulmc has no", "-c", "\n".join(blocks)], cwd=tmp_path, check=True)
