"""Binary panels with pooled, fixed or random effects.

Wooldridge's dynamic probit is here too, as random effects with more terms.
"""
