"""How much of the search's time, or of its evaluations, is used up."""

from dataclasses import dataclass, field
from math import ceil, inf
from time import perf_counter

from ctop_models.case.searching import Search

DEFAULT_SECONDS = 30.0


@dataclass
class Budget:
    """Either limit may be infinite, but not both."""

    seconds: float
    evaluations: float
    is_counted: bool  # evaluations set the pace, so nothing may depend on the clock or the number of workers
    spent: int = 0
    began: float = field(default_factory=perf_counter)

    @property
    def elapsed(self) -> float:
        return perf_counter() - self.began

    def allows(self, evaluations: float, until: float = 1.0) -> bool:
        """Whether that many more fit within the share `until` of the budget."""
        return self.spent + evaluations <= self._count(until) and self.elapsed < self._deadline(until)

    @property
    def used(self) -> float:
        """As a share of the limit that sets the pace."""
        return self.spent / self.evaluations if self.is_counted else self.elapsed / self.seconds

    def portion(self, until: float, jobs: int, workers: int, kept_back: int = 0) -> "Portion":
        """For each of some jobs, which together take the budget to the share `until`."""
        seconds = (self._deadline(until) - self.elapsed) / ceil(jobs / workers)
        return Portion(seconds, (self._count(until) - self.spent) / jobs - kept_back, self.is_counted)

    def _count(self, until: float) -> float:
        return until * self.evaluations if self.evaluations < inf else inf

    def _deadline(self, until: float) -> float:
        # Beside a count, the clock runs late: it hurries only a search that would not finish in time.
        return self.seconds * ((1 + max(until, 0)) / 2 if self.is_counted else until)


@dataclass(frozen=True)
class Portion:
    """A budget whose clock starts when a worker takes the job."""

    seconds: float
    evaluations: float
    is_counted: bool

    def start(self) -> Budget:
        return Budget(self.seconds, self.evaluations, self.is_counted)


def budget_from(settings: Search) -> Budget:
    seconds = settings.seconds or (inf if settings.evaluations else DEFAULT_SECONDS)
    return Budget(seconds, settings.evaluations or inf, settings.evaluations is not None)
