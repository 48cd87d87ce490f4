"""What lifemix writes: text for a terminal, HTML and CSV. In each, a user's text stays text."""
