"""The Mesa model, its ledger and its results."""
