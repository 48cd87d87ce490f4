# The same rules with few replicates: `make quick`.
name: quick
mock_papers: 4
simulation: {replicates: 5, sampler_replicates: 3, starts: 4}
relays2007:
  bootstrap: 19
jewell1982:
  replicates: 20
  em_replicates: 10
  convergence: {sizes: [100, 1000], replicates: 5}
caroni2009:
  cord: {replicates: 5}
jaheen2003:
  replicates: 20
  other_replicates: 5
nair2007:
  bootstrap: 39
  interval_replicates: 19
