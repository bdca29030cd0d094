from pathlib import Path

import nbformat
from nbclient import NotebookClient

WHAT_THE_TEXT_SAYS = """
posted, ours = comparison.runs.to_dict("records")
assert abs(ours["profit"] - posted["profit"]) < 1e-6
assert abs(ours["profit"] - ours["driver_surplus"]) < 1e-6
assert found.scorecard["misreports"]["value"]["max_gain"] > 1
assert gamed.summary["profit"] < results.summary["profit"] / 2
assert mended.scorecard["misreports"]["value"]["violations"] == 0
"""


def test_the_notebook_runs_and_shows_what_its_text_says(tmp_path):
    notebook = nbformat.read(Path(__file__).parents[1] / "examples" / "tutorial.ipynb", 4)
    notebook.cells.append(nbformat.v4.new_code_cell(WHAT_THE_TEXT_SAYS))
    client = NotebookClient(notebook, timeout=300, resources={"metadata": {"path": str(tmp_path)}})
    printed = [
        out.get("text", "") for cell in client.execute().cells for out in cell.get("outputs", ())
    ]
    assert any("instead of" in text for text in printed)
