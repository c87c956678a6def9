"""Execute every notebook, and then the solutions folded into it. --save stores the outputs."""

import re
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient


def run(path: Path, save: bool) -> None:
    notebook = nbformat.read(path, as_version=4)
    lesson = len(notebook.cells)
    text = "\n".join(cell.source for cell in notebook.cells if "<details>" in cell.source)
    solutions = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    notebook.cells += [nbformat.v4.new_code_cell(code) for code in solutions]
    with tempfile.TemporaryDirectory() as folder:
        where = {"metadata": {"path": folder}}
        # Sockets in the file system keep the kernel off the network.
        client = NotebookClient(notebook, timeout=300, record_timing=False, resources=where)
        client.km = client.create_kernel_manager()
        client.km.transport, client.km.ip = "ipc", str(Path(folder, "kernel"))
        client.execute(cleanup_kc=True)
    print(f"{path.name}: {lesson} cells and {len(solutions)} solutions ran")
    if save:
        del notebook.cells[lesson:]
        nbformat.write(notebook, path)


if __name__ == "__main__":
    for file in sorted(Path(__file__).parent.glob("*.ipynb")):
        run(file, "--save" in sys.argv)
