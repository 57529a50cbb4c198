"""Predictions, fitted values and residuals, on the rows of a fit or on other data.

A model hands its result a `Predictor`. Nothing is worked out until a prediction is asked for.
"""
