"""Execute the notebooks, and then the solutions folded into each."""

import argparse
import os
import re
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
WIDGET_STATE = "application/vnd.jupyter.widget-state+json"


def run(path: Path, save: bool) -> None:
    notebook = nbformat.read(path, as_version=4)
    lesson = len(notebook.cells)
    text = "\n".join(cell.source for cell in notebook.cells if "<details>" in cell.source)
    solutions = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    notebook.cells += [nbformat.v4.new_code_cell(code) for code in solutions]
    with tempfile.TemporaryDirectory() as folder:
        where = {"metadata": {"path": folder}}
        # Sockets in the file system keep the kernel off the network.
        client = NotebookClient(
            notebook, timeout=300, record_timing=False, coalesce_streams=True, resources=where
        )
        client.km = client.create_kernel_manager()
        client.km.transport, client.km.ip = "ipc", str(Path(folder, "kernel"))
        client.execute(cleanup_kc=True)
    freeze_sliders(notebook)
    print(f"{path.name}: {lesson} cells and {len(solutions)} solutions ran")
    if save:
        del notebook.cells[lesson:]
        for output in (each for cell in notebook.cells for each in cell.get("outputs", ())):
            if output.get("name") == "stderr":  # A warning also holds this machine's paths.
                raise RuntimeError(f"{path.name} is not saved, as it warns:\n{output.text}")
        nbformat.write(notebook, path)


def freeze_sliders(notebook: nbformat.NotebookNode) -> None:
    """Replace each widget by what it drew, since GitHub and the manual have no kernel to run it."""
    models = notebook.metadata.pop("widgets", {}).get(WIDGET_STATE, {}).get("state", {})

    def drawn(model: str) -> list[dict]:
        state = models[model.removeprefix("IPY_MODEL_")]["state"]
        inner = [output for child in state.get("children", ()) for output in drawn(child)]
        return [*state.get("outputs", ()), *inner]

    for cell in notebook.cells:
        for k, output in reversed(list(enumerate(cell.get("outputs", ())))):
            if view := output.get("data", {}).get(WIDGET_VIEW):
                still = [nbformat.from_dict(each) for each in drawn(view["model_id"])]
                # `interact` shows an exception in the widget, where it would not fail the run.
                if not still or any(each.output_type == "error" for each in still):
                    raise RuntimeError(f"A slider drew no picture:\n{cell.source}\n{still}")
                cell.outputs[k : k + 1] = still


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="all of them by default")
    parser.add_argument("--save", action="store_true", help="store the outputs")
    given = parser.parse_args()
    # Under any backend but the kernel's own, the figures would silently be left out.
    os.environ.pop("MPLBACKEND", None)
    for file in given.files or sorted(Path(__file__).parent.glob("*.ipynb")):
        run(file, given.save)
