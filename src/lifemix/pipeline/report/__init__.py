"""From the papers' results to one table of claims and the rendered report."""
