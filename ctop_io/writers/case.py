"""A case as YAML."""

import re

import yaml

from ctop_models.case.case import Case


class _Dumper(yaml.SafeDumper):
    def represent_text(self, text: str) -> yaml.ScalarNode:
        """Quotes all but plain words, so that any reader of YAML takes the text as text."""
        style = None if re.fullmatch(r"[A-Za-z][\w./-]*", text) else '"'
        return self.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_representer(str, _Dumper.represent_text)


def case_yaml(case: Case) -> str:
    """The keys that differ from their defaults. It reads back as an equal case."""
    values = {"format": case.format, "name": case.name} | case.model_dump(mode="json", exclude_defaults=True)
    return yaml.dump(
        values, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=110
    )
