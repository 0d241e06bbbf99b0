"""Seeded workforces to try the product on."""
