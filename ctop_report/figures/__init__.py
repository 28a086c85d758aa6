"""The charts, and how they are drawn. `ctop_report.contents` gives each its name and its place."""


def __getattr__(name: str) -> object:
    if name not in ("figure", "figure_names"):
        raise AttributeError(name)
    from importlib import import_module

    return getattr(import_module("ctop_report.contents"), name)
