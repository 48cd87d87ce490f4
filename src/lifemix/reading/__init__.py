"""A line of stages: `source` gives bytes, `cells` cuts them up, `table` finds the header, a layout rearranges the
table into one row per unit, and `convert` makes the `Sample`. `entry` runs them in that order."""
