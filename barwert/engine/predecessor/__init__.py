"""A predecessor's list of persons: the opening figures of a first year, and a comparison."""
