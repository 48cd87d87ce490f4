# The same rules with few replicates: `make quick`.
name: quick
relays2007:
  bootstrap: 19
nair2007:
  bootstrap: 39
