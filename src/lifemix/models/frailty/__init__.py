"""Proportional hazards with a discrete frailty: a unit with Z flaws has Z times the baseline hazard."""
