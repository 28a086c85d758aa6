from tasks.order import PLANNING, STAGES

__all__ = ["PLANNING", "STAGES"]
