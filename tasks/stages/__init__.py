"""The pipeline's stages, each a function from tables to tables, and the keys that let them be reused."""
