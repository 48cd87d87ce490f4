# The audit, tried on mock papers. simulate.smk makes the rules that write and audit them.

MOCKING = bool(config["papers"] and config["mock_papers"])
SIMULATIONS["auditor"] = Simulation(
    files=["trials"],
    parts={
        "trials": Part(
            "lifemix.pipeline.auditor.simulate",
            study={"replicates": config["simulation"]["replicates"]},
            replicates=config["mock_papers"],
            cost=0.3,
        )
    },
)


rule auditor_exhibits:
    """Tabulate the audit's false alarms and power, from this run's mock papers and the stored measurements."""
    input:
        trials=replicates("auditor"),
        reference=ancient([REFERENCE / "claims.csv", REFERENCE / "series.csv"]),
        second=REFERENCE / "second-seed.csv",
        calibration=REFERENCE / "calibration.csv",
        causes=REFERENCE / "cause-calibration.csv",
        checksums=checksums(
            "lifemix.pipeline.auditor.exhibits",
            [
                REFERENCE / f"{name}.csv"
                for name in ("claims", "series", "second-seed", "calibration", "cause-calibration")
            ],
        ),
    output:
        out=directory(exhibits("auditor")),
    log:
        LOGS / "auditor-exhibits.log",
    shell:
        logged(
            "python -m lifemix.pipeline.auditor.exhibits --trials {input.trials:q} --reference {input.reference:q} "
            "--second {input.second:q} --calibration {input.calibration:q} --causes {input.causes:q} "
            "--out {output.out:q}"
        )
