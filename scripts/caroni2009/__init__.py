"""C. Caroni, M. Crowder and A. Kimber, Proportional hazards models with discrete frailty, working paper M09/08."""
