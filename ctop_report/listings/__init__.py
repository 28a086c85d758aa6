"""Tables for a reader, shared by the report and by the summaries in Prefect's UI."""
