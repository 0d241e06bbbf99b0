"""Neuburger, *Formeln der Pensionsversicherungsmathematik*: one route for each chapter."""
