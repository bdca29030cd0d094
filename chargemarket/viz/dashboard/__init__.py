"""The Solara dashboard. Only `app`, `components`, `jobs` and `pages` know of Solara."""
