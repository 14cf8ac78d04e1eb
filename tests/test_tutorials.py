"""Every tutorial runs from top to bottom, without a warning, and shows a picture."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

TUTORIALS = sorted((Path(__file__).parent.parent / "docs" / "tutorials").glob("*.ipynb"))


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


@pytest.mark.parametrize("path", TUTORIALS, ids=lambda path: path.stem)
def test_tutorial(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    stored = [output.text for output in outputs(notebook) if "text" in output]
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    fresh = outputs(notebook)
    assert [output.text for output in fresh if output.get("name") == "stderr"] == []
    assert "".join(output.text for output in fresh if "text" in output) == "".join(stored)
    assert any("image/png" in output.get("data", {}) for output in fresh)
