"""Execute the notebooks, and write them with their outputs to results/notebooks.

    python analysis/execute.py [NOTEBOOK ...]

They run in the current folder, under this Python, and read or make cubes in ./results.
"""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient


def execute(path):
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=None, kernel_name="python3").execute()
    copy = Path("results", "notebooks", path.name)
    copy.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, copy)
    print(copy)


if __name__ == "__main__":
    for name in sys.argv[1:] or sorted(Path(__file__).parent.glob("*.ipynb")):
        execute(Path(name))
