from tasks.runner import Study as InMemory

__all__ = ["InMemory"]
