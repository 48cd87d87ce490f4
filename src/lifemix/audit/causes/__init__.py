"""The search for why a value differs. It runs after the verdicts, changes none of them, and knows no paper."""
