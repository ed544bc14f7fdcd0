"""Settings for a process that runs one command and ends."""

import atexit
import gc
import sys


class _NoPandas:
    """No command uses pandas, but Arrow imports it wherever it can, at a cost of half a second."""

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("stor's commands do not use pandas", name=name)


def tune_process() -> None:
    # A month is millions of small records with no cycles, which the collector would scan again and again.
    gc.set_threshold(500_000, 50, 100)
    atexit.register(gc.freeze)  # nor need it scan them on the way out
    sys.meta_path.insert(0, _NoPandas)
