"""Settings for the whole run of tests and notebooks."""

import nbval.kernel
import pytest

from tools.kernels import with_second_start

SLOW = ("tests/browser/", "tests/grading/", "tests/site/", "tests/student/", "tests/course/")

# nbval starts its kernels while other tests are opening ports.
nbval.kernel.start_new_kernel = with_second_start(nbval.kernel.start_new_kernel)


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    """Start with the slow folders, so that no worker is left with one of them at the end."""
    items.sort(key=lambda item: not item.nodeid.startswith(SLOW))
