"""From a file as people save it, or a data frame, to a `Sample`. What cannot be read for certain is refused."""
