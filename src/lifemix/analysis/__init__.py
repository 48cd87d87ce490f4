"""The whole answer for a user's file, which the command line and the pipeline's `datasets` share."""
