"""Point estimates from arrays: least squares, likelihoods, GMM, and the searches behind them.

The reasons that a search has no answer, such as separation, belong here too.
"""
