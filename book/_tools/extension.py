"""The book's Sphinx extension: it runs and dresses the notebooks, fills the API page, and sets the buttons."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import joblib
import nbformat
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError
from sphinx.util import logging

from . import api, markup, notebooks, repository

_LOGGER = logging.getLogger(__name__)
# A chapter may take 1 GB.
_MAX_KERNELS = 4


class _Notebooks:
    """Runs every notebook before Sphinx reads any, since MyST-NB would run them one at a time."""

    def __init__(self) -> None:
        self.executed: dict[str, NotebookNode] = {}

    def outdated(self, app: Sphinx, env: BuildEnvironment, *_: object) -> list[str]:
        # Sphinx cannot see that the library or the data changed.
        return list(_paths(env))

    def execute(self, app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
        if app.config.nb_execution_mode == "off":
            return
        paths = _paths(env)
        with ThreadPoolExecutor(min(joblib.cpu_count(), _MAX_KERNELS)) as pool:
            self.executed = dict(zip(paths, pool.map(_run, paths.values()), strict=True))

    def substitute(self, app: Sphinx, docname: str, source: list[str]) -> None:
        if Path(app.env.doc2path(docname)).suffix != ".ipynb":
            source[0] = markup.citations(source[0]) + (api.markdown() if docname == api.PAGE else "")
            return
        notebook = self.executed.pop(docname, None) or nbformat.reads(source[0], as_version=4)
        markup.dress(notebook)
        notebook.metadata["mystnb"] = {"execution_mode": "off"}
        source[0] = nbformat.writes(notebook)


def _paths(env: BuildEnvironment) -> dict[str, Path]:
    paths = {name: Path(env.doc2path(name)) for name in sorted(env.found_docs)}
    return {name: path for name, path in paths.items() if path.suffix == ".ipynb"}


def _run(path: Path) -> NotebookNode:
    notebook = notebooks.read(path)
    if reason := notebooks.reason_to_skip(notebook):
        _LOGGER.info(f"{path.name}: publishing its stored outputs, because {reason}")
        return notebook
    try:
        notebooks.execute(notebook, path.parent)
    except CellExecutionError as error:
        raise SphinxError(f"{path.name} failed.\n{error}") from None
    notebooks.tidy(notebook)
    _LOGGER.info(f"{path.name}: executed")
    return notebook


def _set_buttons(app: Sphinx, config: Config) -> None:
    options = config.html_theme_options
    options.update(repository.theme_options(options["repository_url"], options["repository_branch"], os.environ))


def setup(app: Sphinx) -> dict[str, Any]:
    runner = _Notebooks()
    app.connect("config-inited", _set_buttons)
    app.connect("env-get-outdated", runner.outdated)
    app.connect("env-before-read-docs", runner.execute)
    app.connect("source-read", runner.substitute)
    return {"parallel_read_safe": False, "parallel_write_safe": True}
