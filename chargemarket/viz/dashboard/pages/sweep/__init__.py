"""The Sweep page, and what only it uses."""
