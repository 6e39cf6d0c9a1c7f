"""Khan (2010): readings that replay its printed numbers, and its own methods."""
