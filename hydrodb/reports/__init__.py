"""Pages, plots, workbooks and model inputs."""
