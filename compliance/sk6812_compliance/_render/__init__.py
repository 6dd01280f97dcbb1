"""Reports and pixels as people and programs read them. Renderers measure nothing."""
