"""From a study file to stored runs, and from two runs to their comparison."""
