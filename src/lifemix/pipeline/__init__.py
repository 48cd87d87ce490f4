"""The steps that serve any paper, and what runs them. Each step runs alone too, and takes --help."""
