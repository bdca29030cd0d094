"""Each module here holds one mechanism, and gives it its name."""
