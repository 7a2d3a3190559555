"""Made-up thermometers in one room. The same arguments always give the same table."""

import numpy as np
import pandas as pd

START = pd.Timestamp("2024-03-30T12:00:00Z")


def fleet(rows):
    """One row a minute. "high" reads 2 too much, and "noisy" scatters ten times as widely."""
    random = np.random.default_rng(1)
    truth = 20 + 3 * np.sin(np.arange(rows) / 9) + np.sin(np.arange(rows) / 2.3)
    table = pd.DataFrame(
        {
            "door": truth + random.normal(0, 0.1, rows),
            "high": truth + random.normal(2, 0.1, rows),
            "noisy": truth + random.normal(0, 1, rows),
            "label": truth,
        }
    )
    table.index = pd.DatetimeIndex(
        [START + pd.Timedelta(minutes=i) for i in range(rows)], name="time"
    )
    return table
