"""The demo table, and seeded workforces to try the product on."""
