# The audit, tried on mock papers.

MOCKING = bool(config["papers"] and config["mock_papers"])
MOCK = {"replicates": config["simulation"]["replicates"]}
SIMULATIONS["auditor"] = Simulation(
    ["trials"], {"trials": Part("lifemix.pipeline.auditor.simulate", MOCK, config["mock_papers"], 0.3)}
)


rule auditor_exhibits:
    input:
        trials=replicates("auditor"),
    output:
        out=directory(exhibits("auditor")),
    log:
        LOGS / "auditor-exhibits.log",
    params:
        **call(
            "lifemix.pipeline.auditor.exhibits",
            reference=[REFERENCE / "claims.csv", REFERENCE / "series.csv"],
            second=REFERENCE / "second-seed.csv",
            calibration=REFERENCE / "calibration.csv",
            causes=REFERENCE / "cause-calibration.csv",
        ),
    shell:
        STEP
