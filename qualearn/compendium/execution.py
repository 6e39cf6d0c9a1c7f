"""Running one notebook with papermill, and saving it so that two runs give the same bytes."""

import logging
import os
import re
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from papermill.exceptions import PapermillExecutionError

from qualearn.compendium import paths
from qualearn.compendium.parameters import OUTPUT_DIR

_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class NotebookError(Exception):
    """A notebook that stopped. `bad_input` tells a refused parameter from a failure."""

    def __init__(self, message: str, *, bad_input: bool = False) -> None:
        super().__init__(message)
        self.bad_input = bad_input


class _Kernel(AsyncKernelManager):
    """A kernel of this very Python, whatever other kernels the user has registered."""

    def __init__(self) -> None:
        super().__init__(
            kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[])
        )
        self.sockets = Path(mkdtemp(prefix="qualearn-"))
        if os.name == "posix" and len(str(self.sockets)) < 90:  # a socket's path is limited
            self.transport, self.ip = "ipc", str(self.sockets / "k")  # no race for TCP ports

    def kill(self) -> None:
        """End the kernel's process at once."""
        if process := getattr(self.provisioner, "process", None):
            process.kill()


class Execution:
    """One run of a notebook, which saves its results under `folder`."""

    def __init__(self, name: str, overrides: Mapping[str, Any], folder: Path) -> None:
        self.name, self.overrides, self.folder = name, dict(overrides), folder
        self.notebook = folder / "notebooks" / f"{name}.ipynb"
        self._kernel: _Kernel | None = None

    def run(self) -> dict[str, Any]:
        """Execute the notebook and return its record; raise `NotebookError` if it stops."""
        for variable in _ONE_THREAD:  # the notebooks already share the cores
            os.environ.setdefault(variable, "1")
        logging.getLogger("papermill").setLevel(logging.CRITICAL)
        self.notebook.parent.mkdir(parents=True, exist_ok=True)
        kernel = self._kernel = _Kernel()
        try:
            executed = papermill.execute_notebook(
                str(paths.NOTEBOOKS / self.notebook.name),
                str(self.notebook),
                parameters={**self.overrides, OUTPUT_DIR: str(self.folder)},
                kernel_name="python3",
                progress_bar=False,
                request_save_on_cell_execute=False,
                autosave_cell_every=0,
                start_timeout=300,
                km=kernel,
            )
        except PapermillExecutionError as error:
            raise NotebookError(self._describe(error), bad_input=_is_refusal(error)) from error
        except (DeadKernelError, RuntimeError) as error:
            raise NotebookError(f"{self.name}: the kernel stopped ({error})") from error
        finally:
            with suppress(Exception):
                kernel.kill()
                kernel.cleanup_connection_file()
            shutil.rmtree(kernel.sockets, ignore_errors=True)
        record = self.folder / "records" / f"{self.name}.json"
        if not record.exists():
            raise NotebookError(f"{self.name}: its last cell must call study.finish()")
        paths.write_text(self.notebook, nbformat.writes(self._stable(executed)) + "\n")
        return paths.read_json(record)

    def stop(self) -> None:
        """Abandon the run."""
        if self._kernel is not None:
            self._kernel.kill()

    def _describe(self, error: PapermillExecutionError) -> str:
        # The cell with the injected parameters is not in the user's copy.
        first_line = error.source.strip().partition("\n")[0]
        cause = re.sub(r"\x1b\[[0-9;]*m", "", error.evalue)
        where = f"{self.name}, code cell {(error.exec_count or 1) - 1} ({first_line})"
        return f"{where}: {cause}" if _is_refusal(error) else f"{where}: {error.ename}: {cause}"

    def _stable(self, notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
        """Drop timings, paths and widget ids, which differ from run to run."""
        notebook.metadata = nbformat.from_dict(
            {
                "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
                "language_info": {"name": "python", "pygments_lexer": "ipython3"},
            }
        )
        for cell in list(notebook.cells):
            if "injected-parameters" in cell.metadata.get("tags", []):
                cell.id = "injected-parameters"
                cell.source = "\n".join(f"{k} = {v!r}" for k, v in self.overrides.items())
                if not self.overrides:
                    notebook.cells.remove(cell)
            kept = {key: cell.metadata.get(key) for key in ("tags", "jupyter")}
            cell.metadata = nbformat.from_dict({key: value for key, value in kept.items() if value})
        code = (cell for cell in notebook.cells if cell.cell_type == "code")
        for count, cell in enumerate(code, start=1):
            cell.execution_count = count
            for output in cell.outputs:
                output.get("data", {}).pop(_WIDGET_VIEW, None)
                if "execution_count" in output:
                    output.execution_count = count
        return notebook


def _is_refusal(error: PapermillExecutionError) -> bool:
    return error.ename in ("InputError", "ValidationError")
