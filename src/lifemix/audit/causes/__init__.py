"""The search for why a value differs. It runs after the verdicts, changes none of them, and knows no paper.

`clues` leads the search over a paper. It sends an estimate to `estimates`, a simulated series to `series`, and any
other value to `values`. Each match carries the chance that luck would give one as good, which `audit.cause` defines.
"""
