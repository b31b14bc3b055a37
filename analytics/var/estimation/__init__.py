"""The first stage: from a regression and a prior to the posterior of the reduced form."""
