# Five times the replicates of the default, in as many jobs.
name: full
chunk: 200
chunk: 1000
mock_papers: 200
simulation: {replicates: 1000, sampler_replicates: 250}
relays2007: {bootstrap: 999}
jewell1982:
  replicates: 5000
  em_replicates: 1000
  convergence: {replicates: 100}
caroni2009:
  cord: {replicates: 500}
jaheen2003: {replicates: 5000, other_replicates: 1000}
nair2007: {bootstrap: 4999, interval_replicates: 999}
