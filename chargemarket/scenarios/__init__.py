"""Scenario files, presets and data files, turned into a world to simulate."""
