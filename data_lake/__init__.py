"""Table schemas, readers of outside formats, and the store of Arrow artifacts."""
