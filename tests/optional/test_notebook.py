"""The manual's notebook runs in a real kernel."""

from pathlib import Path

import pytest

nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")


@pytest.mark.slow
def test_the_notebook_gives_a_table_and_a_plot(tmp_path):
    notebook = nbformat.read(Path(__file__).parents[2] / "docs/sunrise.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    shown = {
        kind for cell in notebook.cells for each in cell.get("outputs", ()) for kind in each.get("data", ())
    }
    assert {"text/html", "image/png"} <= shown
