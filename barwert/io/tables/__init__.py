"""Table and turnover files, and the public sources that tables are built from."""
