"""Numbers from the figures and table in the authors' replication package (9 April 2025), read to within 0.001.

They carry the authors' simulation error. Tolerances are for 10,000 draws of ours.
"""

RESPONSE_POINTS = (("p16", 0), ("median", 0), ("p84", 0), ("median", 1), ("median", 4), ("median", 8))

RESPONSES = {
    "Figure 1": {
        ("output", "supply"): (0.02, (0.2041, 0.5972, 0.8958, 0.0307, 0.0656, 0.0138)),
        ("output", "demand"): (0.02, (0.643, 0.9258, 1.0892, -0.1642, -0.0178, -0.0054)),
        ("inflation", "supply"): (0.005, (-0.192, -0.1262, -0.0434, -0.0663, -0.0502, -0.0217)),
        ("inflation", "demand"): (0.005, (0.1391, 0.2007, 0.2336, 0.1088, 0.0685, 0.0382)),
    },
    "Figure A-1a": {
        ("output", "supply"): (0.025, (0.8241, 1.019, 1.1206, -0.0758, 0.0587, 0.0139)),
        ("output", "demand"): (0.025, (-0.0642, 0.3515, 0.7199, -0.142, -0.0454, -0.0144)),
        ("inflation", "supply"): (0.007, (-0.065, 0.0275, 0.1167, 0.0178, 0.0059, 0.0065)),
        ("inflation", "demand"): (0.007, (0.1952, 0.2243, 0.243, 0.1207, 0.0799, 0.0433)),
    },
    "Figure A-1b": {
        ("output", "supply"): (0.012, (1.0434, 1.107, 1.1762, -0.1288, 0.0225, 0.0025)),
        ("output", "demand"): (0.012, (0.0, 0.0, 0.0, -0.1185, -0.0673, -0.0175)),
        ("inflation", "supply"): (0.004, (0.0827, 0.1013, 0.1208, 0.0577, 0.0327, 0.0205)),
        ("inflation", "demand"): (0.004, (0.2025, 0.2147, 0.228, 0.117, 0.0805, 0.0431)),
    },
    "Figure F-1": {
        ("output", "supply"): (0.06, (0.4909, 1.4011, 1.9866, -0.0733, 0.0185, 0.0282)),
        ("output", "demand"): (0.06, (0.7905, 1.6294, 2.0783, 0.2325, 0.0219, -0.0586)),
        ("inflation", "supply"): (0.02, (-0.2775, -0.1936, -0.0645, -0.224, -0.2894, -0.268)),
        ("inflation", "demand"): (0.02, (0.1158, 0.2307, 0.2928, 0.2904, 0.4022, 0.3833)),
    },
}
"""By variable and shock: the tolerance, then the values at ``RESPONSE_POINTS``."""

QUARTERS = ("2019Q4", "2020Q2", "2021Q2", "2021Q4", "2022Q2", "2022Q4")

CONTRIBUTIONS = {
    "Figure 10a": {
        "residual": (0.565, 0.584, 0.62, 0.62, 0.615, 0.612),
        "supply": (-0.109, 0.426, 0.335, 0.359, 0.75, 0.126),
        "demand": (-0.14, -1.414, 0.554, 0.745, 0.814, 0.209),
    },
    "Figure 10b": {
        "residual": (0.564, 0.588, 0.613, 0.622, 0.609, 0.614),
        "supply": (-0.11, 0.469, 0.342, 0.352, 0.761, 0.126),
        "demand": (-0.137, -1.46, 0.554, 0.749, 0.808, 0.206),
    },
    "Figure 10c": {
        "residual": (0.566, 0.577, 0.602, 0.592, 0.595, 0.604),
        "supply": (-0.119, 0.44, 0.34, 0.343, 0.753, 0.104),
        "demand": (-0.131, -1.421, 0.567, 0.789, 0.831, 0.238),
    },
    "Figure 10d": {
        "residual": (0.591, 0.591, 0.591, 0.591, 0.591, 0.591),
        "supply": (-0.111, 0.453, 0.365, 0.363, 0.779, 0.135),
        "demand": (-0.163, -1.447, 0.553, 0.769, 0.808, 0.22),
    },
    "Figure E-2": {
        "residual": (0.502, 0.454, 0.796, 0.947, 0.926, 0.705),
        "other_demand": (-0.007, -0.541, 0.195, 0.097, 0.213, 0.046),
        "investment": (-0.135, -0.24, 0.055, 0.078, 0.173, 0.09),
        "monetary_policy": (-0.006, -0.336, 0.174, 0.331, 0.316, -0.007),
        "labour_supply": (-0.014, 0.257, 0.267, 0.274, 0.343, 0.134),
        "other_supply": (-0.024, 0.002, 0.023, -0.003, 0.208, -0.022),
    },
    "Figure E-3": {
        "deterministic": (0.604, 0.605, 0.605, 0.605, 0.606, 0.606),
        "other_demand": (-0.014, -0.573, 0.231, 0.18, 0.274, 0.066),
        "investment": (-0.154, -0.302, 0.102, 0.165, 0.248, 0.117),
        "monetary_policy": (-0.028, -0.408, 0.236, 0.42, 0.403, 0.021),
        "labour_supply": (-0.039, 0.275, 0.277, 0.314, 0.381, 0.143),
        "other_supply": (-0.053, 0.001, 0.058, 0.039, 0.268, -0.007),
    },
}
"""To quarterly inflation in ``QUARTERS``. The paper's residual includes the deterministic component."""

DEMAND_SHARES = {"Figure 10a": 0.581, "Figure 10b": 0.578, "Figure 10c": 0.6, "Figure 10d": 0.576}
"""Of 2021-22, from the median contributions."""

CLOSEST = {
    "bergholt-us-diffuse": (0.476, 0.647),
    "bergholt-us": (0.646, 0.591),
    "bergholt-us-demeaned": (0.533, 0.0),
    "bergholt-euro-area-diffuse": (0.363, 2.193),
    "bergholt-euro-area": (0.575, 2.029),
    "bergholt-sweden": (0.442, 1.603),
    "bergholt-norway": (0.84, 2.272),
    "bergholt-canada": (0.802, 2.002),
    "bergholt-australia": (0.884, 2.604),
}
"""The closest draw's demand share of 2021-22, and its last deterministic value."""

RMSE = {
    "y1": ((0.5837, 1.2173, 1.3694, 1.6191), (0.5808, 1.2266, 1.3731, 1.6213)),
    "y2": ((0.5729, 0.7484, 0.8825, 0.9291), (0.565, 0.7401, 0.8772, 0.9213)),
}
"""Table C-1 at 1, 4, 8 and 20 steps: Minnesota, then with the single-unit-root prior."""
