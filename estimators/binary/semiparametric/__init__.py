"""Binary choice with an unknown distribution of errors.

Each estimates an index up to scale: by scores, by ranks or by a kernel likelihood.
"""
