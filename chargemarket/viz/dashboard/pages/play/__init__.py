"""The Play page, and what only it uses."""
