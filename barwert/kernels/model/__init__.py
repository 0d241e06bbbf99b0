"""The mathematics, each formula once. ``schedule`` is the place to start reading."""
