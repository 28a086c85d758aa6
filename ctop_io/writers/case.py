"""A case as YAML."""

import io
import re
from typing import Any

from ruamel.yaml import YAML, SafeRepresenter, ScalarNode

from ctop_models.case.case import Case

_PLAIN_WORD = re.compile(r"(?!(y|n|yes|no|on|off)$)[a-z][\w./-]*", re.IGNORECASE)


class _Representer(SafeRepresenter):
    def represent_text(self, text: str) -> ScalarNode:
        """Quotes all but plain words, so that any reader of YAML takes the text as text."""
        return self.represent_scalar(
            "tag:yaml.org,2002:str", text, None if _PLAIN_WORD.fullmatch(text) else '"'
        )

    def ignore_aliases(self, data: Any) -> bool:
        return True


_Representer.add_representer(str, _Representer.represent_text)


def as_yaml(values: dict[str, Any]) -> str:
    """In the keys' own order, with each innermost list or mapping on one line."""
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.Representer, yaml.width, yaml.sort_base_mapping_type_on_output = _Representer, 110, False  # type: ignore[assignment]
    yaml.default_flow_style = (
        None if any(isinstance(v, dict | list | tuple) for v in values.values()) else False
    )
    yaml.dump(values, text)
    return text.getvalue()


def case_yaml(case: Case) -> str:
    """The keys that differ from their defaults. It reads back as an equal case."""
    return as_yaml(
        {"format": case.format, "name": case.name} | case.model_dump(mode="json", exclude_defaults=True)
    )
