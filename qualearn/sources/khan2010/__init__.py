"""Khan (2010): readings that replay its printed numbers, its own methods and its diagrams.

A module's name starts with the chapter, or the first and last chapter, that it serves.
"""
