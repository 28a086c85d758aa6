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
    spent: int = 0
    began: float = field(default_factory=perf_counter)

    @property
    def elapsed(self) -> float:
        return perf_counter() - self.began

    @property
    def is_counted(self) -> bool:
        """Evaluations set the pace, so that nothing may depend on the clock or on the number of workers."""
        return self.evaluations < inf

    def allows(self, evaluations: float, until: float = 1.0) -> bool:
        """Whether that many more fit within the share `until` of the budget."""
        return self.spent + evaluations <= until * self.evaluations and self.elapsed < self._deadline(until)

    def portion(self, until: float, jobs: int, workers: int) -> "Portion":
        """For each of some jobs, which together take the budget to the share `until`."""
        seconds = (self._deadline(until) - self.elapsed) / ceil(jobs / workers)
        return Portion(seconds, (until * self.evaluations - self.spent) / jobs)

    def _deadline(self, until: float) -> float:
        # Beside a count, the clock runs late: it hurries only a search that would not finish in time.
        return self.seconds * ((1 + until) / 2 if self.is_counted else until)


@dataclass(frozen=True)
class Portion:
    """A budget whose clock starts when a worker takes the job."""

    seconds: float
    evaluations: float

    def start(self) -> Budget:
        return Budget(self.seconds, self.evaluations)


def budget_from(settings: Search) -> Budget:
    seconds = settings.seconds or (inf if settings.evaluations else DEFAULT_SECONDS)
    return Budget(seconds, settings.evaluations or inf)
