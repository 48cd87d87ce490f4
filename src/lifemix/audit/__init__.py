"""Printed values, the rules that judge them, and the files that record the verdicts."""
