"""Counts what the expansion of many route strings had to assume."""

from collections import Counter, defaultdict
from typing import cast

from ctop_models.navigation.expand import Expansion
from ctop_models.navigation.remarks import Remark
from data_lake.tables.quality import Action, Quality

EXAMPLES = 20


class RemarkTally:
    def __init__(self, whose: str) -> None:
        self._whose = whose
        self._names: dict[Remark, Counter[str]] = defaultdict(Counter)

    def add(self, expansion: Expansion) -> None:
        for remark, name in expansion.remarks:
            self._names[remark][name[:30]] += 1

    def add_to(self, quality: Quality) -> None:
        """The examples are the names that most routes use, each with how many do."""
        for remark in Remark:
            (action, reason), names = remark.value, self._names[remark]
            examples = ", ".join(f"{name} ({routes})" for name, routes in names.most_common(EXAMPLES))
            quality.add(
                cast(Action, action), len(names), "names", f"in {self._whose} routes: {reason}", examples
            )
