"""The reduced form: data, priors, posterior and hyperparameters."""
