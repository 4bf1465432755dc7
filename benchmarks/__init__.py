"""Speed and memory targets; run them with ``python -m benchmarks``."""
