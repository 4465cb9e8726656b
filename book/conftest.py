"""Skip a chapter whose data is absent, and say why."""

import pytest

from book._tools import notebooks


def pytest_collection_modifyitems(items):
    for path in {item.path for item in items if item.path.suffix == ".ipynb"}:
        if reason := notebooks.reason_to_skip(notebooks.read(path)):
            for item in items:
                if item.path == path:
                    item.add_marker(
                        pytest.mark.skip(reason=f"{path.name} is not run: {reason}")
                    )
