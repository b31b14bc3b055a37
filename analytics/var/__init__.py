"""The VAR core that every method shares.

    y_t = c + A_1 y_{t-1} + ... + A_p y_{t-p} + u_t,    or stacked, Y = X B + U,    with u_t = s_t A0 e_t.

``B`` is (regressor, variable): deterministic regressors first, then lag 1 of every variable, lag 2, and so on.
Functions take any leading axes, such as draws or categories. A structural VAR has three stages:

1. ``estimation.estimate`` gives a ``ReducedForm``, the source of ``ReducedDraws`` of B and of the root of Sigma.
2. ``identification.identify`` turns those into ``StructuralDraws`` of B and A0.
3. Outputs read the structural draws alone, so they serve every estimator and every search.
"""
