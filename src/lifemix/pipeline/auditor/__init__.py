"""The audit, tried on mock papers whose faults are known.

The mock authors, `mock`, `faults`, `mock_tables` and `mock_estimates`, share no code with the library. `simulate`
audits mock papers in every run. `calibrate` and `calibrate_causes` measure the rules for series and the search for
causes on many more, and their counts are stored. `exhibits` makes the report's tables from all three.
"""
