"""The parts of benchmarks/speed.py. Each has `figures(given)`, which yields rows of the table."""
