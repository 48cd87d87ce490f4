"""What surrounds the jobs: set-up, the launcher, the results folder, and the progress line."""
