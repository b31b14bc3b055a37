"""The VAR core that every method shares.

    y_t = c + A_1 y_{t-1} + ... + A_p y_{t-p} + u_t,    or stacked, Y = X B + U.

``B`` is (regressor, variable): deterministic regressors first, then lag 1 of every variable, lag 2, and so on.
Functions take any leading axes, such as draws or categories.
"""
