"""What runs the notebooks and judges their results. Notebooks import `qualearn.notebook`."""
