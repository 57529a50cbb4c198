"""A binary outcome under selection, with normal errors (Semykina and Wooldridge 2018).

Joint likelihoods and control functions, for panels and cross-sections.
"""
