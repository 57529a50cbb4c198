# Size of thirteen tests with 5 to 30 clusters, and homoskedastic errors
defaults: [_common]
title: "Table 2: homoskedastic errors"
dgp:
  equations:
    y: x + normal(by=g) + normal()
published:
  where: {errors: homoskedastic}
