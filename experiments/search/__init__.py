"""What joins the making of a run to the reading of it.

That is a study carried through to its report, and the searches for a precision or a power.
"""
