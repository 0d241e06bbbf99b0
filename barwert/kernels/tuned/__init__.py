"""Faster routes to the model's figures. A property test holds each of them to it."""
