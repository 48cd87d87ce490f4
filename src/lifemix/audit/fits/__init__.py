"""The audit of any printed fit to data at hand."""
