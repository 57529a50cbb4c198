"""A binary outcome under selection, with no distribution of errors.

The matching estimator of Semykina and Wooldridge (2018), and its kernel sums.
"""
