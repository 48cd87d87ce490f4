"""A chapter for each of the user's own data sets."""
