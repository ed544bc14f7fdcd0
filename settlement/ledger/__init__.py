"""The workspace: numbered loads, runs and statements, none of which is ever changed or erased."""
