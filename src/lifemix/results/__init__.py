"""What a user holds: fits, posteriors and saved fits, with their summaries and files."""
