import os

import pytest

from tests.workspaces import workspace

__all__ = ["workspace"]


@pytest.fixture(autouse=True)
def _only_the_tests_settings(monkeypatch):
    for name in ("STOR_INBOX", "STOR_OUTBOX", "STOR_FETCH_ELEXON", "STOR_NOTIFY_EMAIL"):
        if name in os.environ:
            monkeypatch.delenv(name)
