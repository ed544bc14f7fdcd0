"""Synthetic input: the month that `stor demo` settles, and the synthesiser that benchmarks share."""

from settlement.demo.story import DEMO_MONTH, write_demo_input

__all__ = ["DEMO_MONTH", "write_demo_input"]
