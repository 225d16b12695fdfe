"""Runs the notebooks and stores their output: ``python notebooks/store.py [NOTEBOOK ...]``."""

import os
import sys
from pathlib import Path

import nbclient
import nbformat

FOLDER = Path(__file__).parent

if __name__ == "__main__":
    os.environ.pop("MPLBACKEND", None)  # so that figures are drawn inline
    for path in sys.argv[1:] or sorted(FOLDER.glob("*.ipynb")):
        notebook = nbformat.read(path, as_version=4)
        nbclient.NotebookClient(notebook, timeout=1200, record_timing=False).execute(cwd=FOLDER)
        notebook.metadata["language_info"] = {"name": "python"}
        nbformat.write(notebook, path)
