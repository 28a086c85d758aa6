from tasks.summary import summary_of

__all__ = ["summary_of"]
