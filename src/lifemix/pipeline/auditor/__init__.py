"""The audit, tried on mock papers whose faults are known."""
