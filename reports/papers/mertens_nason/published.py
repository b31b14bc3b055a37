"""Numbers printed in Mertens and Nason (2020), draft of 8 June 2020."""

PARTICLES, REPETITIONS = 100_000, 250

LOG_MDD = {"M0": (-528.964, 0.421), "M1": (-535.401, 0.486), "M2": (-520.613, 0.349)}
"""Table 5, with standard errors. We do not have the column for M3."""

MEDIANS = {
    "M0": {
        "q1": 0.037,
        "q2": 0.006,
        "theta": 0.758,
        "q_lambda": 0.005,
        "r_0": 0.517,
        "r_1": 0.113,
        "r_2": 0.042,
        "r_3": 0.044,
        "r_4": 0.047,
        "r_5": 0.063,
    },
    "M1": {
        "q1": 0.051,
        "q2": 0.232,
        "theta": 0.707,
        "lambda": 0.307,
        "r_0": 0.778,
        "r_1": 0.008,
        "r_2": 0.008,
        "r_3": 0.008,
        "r_4": 0.008,
        "r_5": 0.008,
    },
    "M2": {
        "q1": 0.02,
        "q2": 0.045,
        "q_theta": 0.001,
        "q_lambda": 0.008,
        "r_0": 0.612,
        "r_1": 0.101,
        "r_2": 0.042,
        "r_3": 0.044,
        "r_4": 0.044,
        "r_5": 0.066,
    },
}
"""Table 5: each column is one run's posterior medians."""

FIGURE_YEARS = range(1971, 2017, 5)
FIGURES = {
    "trend": [2.99, 6.36, 6.8, 5.1, 3.23, 2.61, 2.11, 2.35, 1.69, 1.93],
    "gap_volatility": [1.11, 2.0, 1.23, 0.89, 0.63, 0.5, 0.36, 0.29, 0.46, 0.39],
    "theta": [0.67, 0.35, 0.83, 0.86, 0.7, 0.76, 0.79, 0.79, 0.77, 0.73],
    "lambda": [0.33, 0.27, 0.21, 0.21, 0.39, 0.66, 0.61, 0.73, 0.33, 0.63],
    "smoothed_lambda": [0.38, 0.28, 0.21, 0.26, 0.5, 0.72, 0.62, 0.57, 0.55, 0.58],
    "noise_share": [0.28, 0.25, 0.37, 0.52, 0.67, 0.76, 0.82, 0.84, 0.86, 0.87],
}
"""Read from Figures 3a, 4b, 5a, 5b and 7b, in the first quarter of those years. They show one run of M2."""
