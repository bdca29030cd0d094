"""Generated drivers like those of a log: the sample, the fit to it, and how well it matches."""
