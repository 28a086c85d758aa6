"""A synthetic capacity history for the four PCAs of `zdc-ewr`.

    python -m benchmarks.synthetic_history history.csv

Storms build in the afternoon, mostly in summer. A middling one lowers capacity as that case's scenarios do.
"""

import sys

import numpy as np
import pandas as pd

# Flights an hour: in clear weather, and what a storm of strength 1 takes away.
PCAS = {"PCA0": (100, 48), "PCA1": (200, 24), "PCA2": (20, 0), "EWR": (40, 8)}
STRENGTHS = (0.5, 1.0, 1.25)
WARNING_HOURS = 3


def synthetic_history(days=730, seed=0, last_day="2016-09-30"):
    """Hourly rows of `pca, time, hourly_rate, outlook`. The outlook is a fallible warning of storms."""
    random = np.random.default_rng(seed)
    stop = pd.Timestamp(last_day, tz="UTC") + pd.Timedelta(days=2)
    times = pd.date_range(stop - pd.Timedelta(days=days + 1), stop, freq="h", inclusive="left")
    strength = np.zeros((len(PCAS), len(times)))
    stormy = False
    for midnight in range(0, len(times), 24):
        summer = (1 + np.cos(2 * np.pi * (times[midnight].day_of_year - 205) / 365)) / 2
        if stormy := random.random() < 0.1 + 0.4 * summer + 0.2 * stormy:
            first = midnight + round(random.normal(18, 2.5))
            hours = 1 + round(random.gamma(4, 1.1))
            level = random.choice(STRENGTHS, p=(0.25, 0.55, 0.2))
            for pca in strength:
                if random.random() < 0.9:
                    begins = first + random.choice(2, p=(0.75, 0.25))
                    pca[begins : first + hours] = level
                    pca[first + hours : first + hours + random.choice(2)] = level / 2
    soon = pd.Series(strength.any(axis=0)).rolling(WARNING_HOURS).max().shift(-WARNING_HOURS) == 1
    is_wrong = np.repeat(random.random(len(times) // 3) < 0.12, 3)
    outlook = np.where(soon ^ is_wrong, "storms", "clear")
    return pd.concat(
        pd.DataFrame(
            {"pca": pca, "time": times, "hourly_rate": np.rint(clear - loss * hit).astype(int)}
        ).assign(outlook=outlook)
        for (pca, (clear, loss)), hit in zip(PCAS.items(), strength, strict=True)
    ).reset_index(drop=True)


if __name__ == "__main__":
    synthetic_history().to_csv(sys.argv[1], index=False)
