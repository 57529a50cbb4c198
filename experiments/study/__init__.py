"""From a study file, or Python objects, to a plan and the work that it needs.

Whatever can be checked without simulating is checked here.
"""
