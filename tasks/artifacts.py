from tasks.prefect_tasks import artifact_key

__all__ = ["artifact_key"]
