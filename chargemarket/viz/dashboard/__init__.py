"""The Solara dashboard. Python prepares what is shown, and the templates in `vue` draw it."""
