"""Census, table and run files in; results and reports out. No actuarial formula."""
