"""A kernel for one student's code, run by nbgrader and watched for time and memory."""

import ast
import logging
import os
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import psutil
from jupyter_client.kernelspec import KernelSpecManager
from nbclient.exceptions import DeadKernelError
from nbformat.v4 import new_code_cell, new_notebook
from nbgrader.preprocessors import Execute

from . import transfer

_ENVIRONMENT = {
    "NBGRADER_EXECUTION": "autograde",
    "MPLBACKEND": "Agg",
    # Students run side by side, one to a core.
    **dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"),
}
_SILENCE = "import os, sys; sys.stdout = sys.stderr = open(os.devnull, 'w', encoding='utf-8')"


@dataclass(frozen=True)
class Limits:
    """What one cell may use."""

    seconds: float = 30
    megabytes: float = 2000


class StudentCodeError(Exception):
    """A student's function raised when a check called it."""


class Kernel(Execute):
    """Runs cells and fetches answers. Once `lost` is set, it says why the kernel is gone."""

    limits = Limits()
    lost = ""
    _deadline = float("inf")

    def create_kernel_manager(self) -> Any:
        """Use this very Python, whatever other kernels are installed."""
        manager = super().create_kernel_manager()
        manager.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
        return manager

    def output(self, *_: Any, **__: Any) -> None:
        """Keep no output, so that a flood of it costs nothing."""

    def handle_comm_msg(self, *_: Any, **__: Any) -> None:
        """Nor any widget's state."""

    def run(self, source: str) -> str:
        """Run a cell, and return the error that it raised, if any."""
        cell = new_code_cell(source)
        with self._watched():
            self.execute_cell(cell, 0)
        errors = [f"{o.ename}: {o.evalue}" for o in cell.outputs if o.output_type == "error"]
        return errors[0][:200] if errors else ""

    def fetch(self, name: str, *arguments: Any, call: bool = False) -> Any:
        """The value of `name`; or with `call`, what it returns for `arguments`."""
        wanted = {"answer": transfer.request(name, arguments if call else None)}
        found = {"ename": "the kernel", "evalue": "stopped"}
        if not self.lost:
            with self._watched():
                request = self.kc.execute("", silent=True, user_expressions=wanted)
                found = self.wait_for_reply(request)["content"]["user_expressions"]["answer"]
        if "data" not in found:
            raise StudentCodeError(f"{found['ename']}: {found['evalue']}")
        text = ast.literal_eval(found["data"]["text/plain"])  # type: ignore[index]
        return transfer.received(text, partial(self.fetch, name, call=True))

    @contextmanager
    def _watched(self) -> Iterator[None]:
        self._deadline = time.monotonic() + self.limits.seconds
        try:
            yield
        except DeadKernelError:
            self.lost = self.lost or "crashed the kernel"
        finally:
            self._deadline = float("inf")

    def watch(self, done: threading.Event) -> None:
        """Kill the kernel if it overruns: an interruption would not stop every endless loop."""
        with suppress(psutil.Error):
            process = psutil.Process(self.km.provisioner.pid)
            while not done.wait(0.1):
                family = [process, *process.children(recursive=True)]
                if sum(map(_resident, family)) > 1e6 * self.limits.megabytes:
                    self.lost = f"used over {self.limits.megabytes:g} MB of memory"
                elif time.monotonic() > self._deadline:
                    self.lost = f"hit the time limit of {self.limits.seconds:g} s"
                else:
                    continue
                for member in family:
                    with suppress(psutil.Error):
                        member.kill()
                return


def _resident(process: psutil.Process) -> int:
    try:
        return int(process.memory_info().rss)
    except psutil.Error:
        return 0


@contextmanager
def fresh_kernel(limits: Limits) -> Iterator[Kernel]:
    """Start a kernel in an empty folder, and remove both afterwards."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        quiet = logging.Logger("students")
        quiet.addHandler(logging.NullHandler())
        kernel = Kernel(kernel_name="python3", timeout=None, shutdown_kernel="immediate", log=quiet)
        kernel.limits, kernel.nb = limits, new_notebook(cells=[new_code_cell()])
        kernel.raise_on_iopub_timeout = False
        options = {"cwd": folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        environment = os.environ | _ENVIRONMENT | {"IPYTHONDIR": os.path.join(folder, ".ipython")}
        done = threading.Event()
        with kernel.setup_kernel(env=environment, **options):
            # Loading epilib is our time, not the student's, so the watch starts after it.
            kernel.run(f"{_SILENCE}; __import__('{transfer.__name__}')")
            threading.Thread(target=kernel.watch, args=(done,), daemon=True).start()
            try:
                yield kernel
            finally:
                done.set()
