"""The options of an analysis, each declared once.

A declaration is a field of a dataclass in `declarations`. Four things are made from it:

- the flag and its line of `--help`, by `lifemix.cli.flags`;
- the key of a config's data set and its JSON schema, by `schema`;
- the keyword and attribute of `Request` or `Hints`, which inherit the field;
- the row in docs/data.md, by `manual`.

To add an option, add a field to `declarations`, use its value, and run `python -m lifemix.options docs/data.md`.
The command line imports this package for `--help`, so it imports nothing slow.
"""
