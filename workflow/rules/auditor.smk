if "auditor" in CHAPTERS:
    MOCK = Part("auditor.simulate", {"replicates": config["simulation"]["replicates"]}, config["mock_papers"], 0.8)
    STUDIES["auditor"] = {"trials": {"all": MOCK}}


rule auditor_exhibits:
    input:
        trials=OUT / "auditor" / "trials.parquet",
        reference=[REFERENCE / "claims.csv", REFERENCE / "series.csv"],
        calibration=REFERENCE / "calibration.csv",
        second=REFERENCE / "second-seed.csv",
        code=code("auditor.exhibits"),
    output:
        directory(REPORT / "exhibits" / "auditor"),
    log:
        LOGS / "auditor-exhibits.log",
    conda:
        ENVIRONMENT
    shell:
        "step auditor.exhibits --trials {input.trials:q} --reference {input.reference:q} --second {input.second:q} "
        "--calibration {input.calibration:q} --out {output:q} > {log:q} 2>&1"
