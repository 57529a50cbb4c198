# Size of thirteen tests with 5 to 30 clusters, and heteroskedastic errors
defaults: [_common]
title: "Table 3: heteroskedastic errors"
dgp:
  equations:
    y: 1 + x + normal(by=g) + normal(0, 3 * abs(x))
published:
  where: {errors: heteroskedastic}
