"""The one site program, and the schedulers that decide each step's power."""
