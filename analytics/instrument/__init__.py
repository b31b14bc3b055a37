"""Variance decompositions with an external instrument, after Plagborg-Møller and Wolf (2022).

The data are x_t = (y_t', z_t)': n macro variables, then the instrument, which is always last. Once the past is
projected out, the instrument is alpha times the shock, plus noise. One reduced-form VAR in x gives ``Moments``
(``exact`` or ``truncated``), and ``sets`` turns those into identified sets.
"""
