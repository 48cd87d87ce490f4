# The default under another seed: `make second-seed`.
name: second-seed
seed: 2
