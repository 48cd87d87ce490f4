"""The audit: rules that compare what a paper prints with what we compute, and the files that record the verdicts.

Each question is decided in one module, which states its test and its thresholds. docs/verdicts.md has them in words.

=================================================================  ============================================
Question                                                           Module
=================================================================  ============================================
Which numbers does a printed number stand for?                     `printed`
Is a value that the data determine the one that we compute?        `rules`
Is a simulated value one that its design gives?                    `sampling`, and `simulated` for a table
Could a series of simulated values come from its design together?  `joint` and `ranks`; `truncations` for Bayes
How may a simulation table have been made?                         `readings` and `averages`
Which reading of the paper decides?                                `deciding`, and `series` for a table
Does a conclusion hold beyond our own Monte Carlo error?           `noise`
Is a printed fit the fit of the data at hand?                      `fits`
Why does a value differ, and could that account be luck?           `causes`, `slips` and `cause`
=================================================================  ============================================

`record.Audit` collects one paper's findings, `rows` turns them into the rows of its files, and `claims` reads those.
"""
