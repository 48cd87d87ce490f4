"""What follows from the thesis's models: reliability, inequality, ageing, and the printed formulas."""
