"""Give up on Python code that takes too long: computer algebra, or a student's endless loop."""

import ctypes
import threading
import time
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")
_MOST_WAITS = 20  # so that work which sleeps is stopped too


def within(seconds: float, work: Callable[[], Result]) -> Result:
    """Return `work()`, or interrupt it and raise TimeoutError after `seconds`.

    The seconds are the processor's, so that a busy machine gives the same answers as an idle one.
    Signals would not work on Windows or off the main thread, and a child process takes longer to
    start than most of this work does. So a watcher asks CPython to raise in the calling thread.

    >>> within(5, lambda: 6 * 7)
    42
    """

    class Stop(BaseException):
        """No Exception, and this call's own, so that nothing on the way out swallows it."""

    thread, started = ctypes.c_ulong(threading.get_ident()), time.process_time()
    finished = threading.Event()
    running = threading.Lock()  # whoever takes it first, the watcher or the finished work, wins

    def watch() -> None:
        for _ in range(_MOST_WAITS):
            if finished.wait(seconds / 4) or time.process_time() - started >= seconds:
                break
        if running.acquire(blocking=False):
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(Stop))

    watcher = threading.Thread(target=watch, daemon=True)
    try:
        try:
            watcher.start()
            return work()
        finally:
            if not running.acquire(blocking=False):
                watcher.join()  # an interruption on its way must land here, not in the caller
            finished.set()
    except Stop:
        raise TimeoutError(f"no result within {seconds:g} s") from None
