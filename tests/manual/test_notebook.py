"""The shipped notebook runs without a warning, and shows mathematics, tables and a figure."""

import json
import sys
from pathlib import Path

import pytest

NOTEBOOK = Path(__file__).parents[2] / "examples" / "own_system.ipynb"
PROGRESS = ("helmsym: compiling", "helmsym: deriving")  # printed on a first run, or on a slow machine


def executed(notebook, folder):
    """Each code cell's outputs, by its id, from a kernel of this very interpreter."""
    from jupyter_client import AsyncKernelManager
    from jupyter_client.kernelspec import KernelSpecManager
    from nbclient import NotebookClient

    kernel = folder / "kernels" / "test"
    kernel.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    # The developer's own IPython settings could change what is shown.
    spec = {
        "argv": command,
        "display_name": "test",
        "language": "python",
        "env": {"IPYTHONDIR": str(folder / "ipython")},
    }
    (kernel / "kernel.json").write_text(json.dumps(spec))
    specs = KernelSpecManager(kernel_dirs=[str(kernel.parent)])
    manager = AsyncKernelManager(kernel_name="test", kernel_spec_manager=specs)
    NotebookClient(notebook, manager, timeout=600).execute(cwd=folder, cleanup_kc=True)
    return {cell.id: cell.outputs for cell in notebook.cells if cell.cell_type == "code"}


def test_the_notebook_is_stored_without_outputs():
    cells = json.loads(NOTEBOOK.read_text("utf-8"))["cells"]
    assert [cell["id"] for cell in cells if cell.get("outputs") or cell.get("execution_count")] == []


@pytest.mark.slow
def test_the_notebook_shows_mathematics_tables_and_one_figure(tmp_path):
    import nbformat

    outputs = executed(nbformat.read(NOTEBOOK, as_version=4), tmp_path)
    printed = "".join(out.text for cell in outputs.values() for out in cell if out.output_type == "stream")
    assert [line for line in printed.splitlines() if not line.startswith(PROGRESS)] == []
    shown = {name: [out.data for out in cell if "data" in out] for name, cell in outputs.items()}
    kinds = {name: [sorted(data.keys() - {"text/plain"}) for data in cell] for name, cell in shown.items()}
    assert kinds == {
        "imports": [],
        "matrix": [],
        **{name: [["text/latex"]] for name in ("impedance", "law", "series", "medium", "edges", "velocity")},
        "certificate": [["text/html"]],
        "plot": [["image/png"]],
    }
    certificate = shown["certificate"][0]["text/html"]
    assert certificate.count(">passed<") == 2 and "FAILED" not in certificate
