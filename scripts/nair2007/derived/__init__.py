"""What follows from its models: reliability, inequality, ageing, and the printed formulas."""
