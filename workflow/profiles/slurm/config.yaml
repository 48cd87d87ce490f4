# The same pipeline on a Slurm cluster: make ARGS="--profile workflow/profiles/slurm". docs/cluster.md has the rest.
executor: slurm
jobs: 200
latency-wait: 60
retries: 1  # with twice the memory

# Run times are in minutes. A chunk of replicates asks for its own, from its size.
default-resources:
  mem_mb: 1000 * attempt
  runtime: 20 * attempt
  cpus_per_task: 1
  # slurm_partition: short
  # slurm_account: mine

# These hold all of a paper's replicates at once.
set-resources:
  nair2007_replicates: &large {mem_mb: "2000 * attempt + 12 * input.size_mb", runtime: "60 * attempt"}
  nair2007_check: *large
  nair2007_exhibits: *large
  jaheen2003_check: *large
  jaheen2003_exhibits: *large
  design_exhibits: *large
