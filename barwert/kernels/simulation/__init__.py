"""The schedule read with random numbers in the place of probabilities.

Years are counted from today here, as ``k = t − NOW``.
"""
