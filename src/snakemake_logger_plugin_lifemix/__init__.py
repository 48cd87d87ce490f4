"""`snakemake --logger lifemix`. Snakemake finds a logger by the name of its package."""

from lifemix.pipeline.progress import LogHandler

__all__ = ["LogHandler"]
