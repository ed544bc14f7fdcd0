from tests.workspaces import workspace  # noqa: F401
