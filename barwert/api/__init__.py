"""The public functions. Each joins the files of ``io`` and the figures of ``engine``."""
