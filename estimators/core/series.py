"""The grid on which the compiled searches hold log F as a power series."""

# Where it is expanded, and how far. Its error is then that of rounding.
REACH, NODES_PER_UNIT, ORDER = 36.0, 64, 6
