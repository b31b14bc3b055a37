import numpy as np

from shockledger.analytics.bounds.robust import probabilities
from shockledger.analytics.var.identification.arc import Bounds


def test_rounding_does_not_decide_a_set_that_ends_on_the_threshold():
    noise = np.array([-1e-17, 1e-17, 0.0, 1e-3])
    found = probabilities(Bounds(noise, noise + 1, noise), 0.0)
    assert (found["lower_bound"], found["upper_bound"]) == (0.25, 1.0)
