"""The Live page, and what only it uses."""
