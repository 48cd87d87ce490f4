"""Turn a user's file or data frame into a `Sample`.

`entry.read` runs these stages in order:

1. `source` gives the file's bytes, and `cells` cuts them into rows and columns.
2. `header_row` finds the row of names. `names` says what each name suggests, and the result is kept in the `Header` of
   a `Table`, so that no later stage matches a name against the vocabulary again.
3. One of the `layouts` may rearrange the table so that each row is a unit or a group of like units.
4. `misfits` refuses a table that would pass for lifetimes and is something else.
5. `roles` decides which column is the time, the event and so on, and `unassigned` asks about any other column that
   might change the fit.
6. `convert` makes the `Sample` from those `Roles`, with the parsers `numbers`, `times`, `dates`, `events` and `labels`.

Where a wrong guess would go unnoticed, a stage raises a `DataError` that names the option that settles the matter.
"""
