from tasks.explaining import explanation_of

__all__ = ["explanation_of"]
