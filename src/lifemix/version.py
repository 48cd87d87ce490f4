"""The version of lifemix. The build reads it from here, and a test holds CITATION.cff equal to it."""

__version__ = "0.2.0"
