import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

ADJUSTMENT = r"(?:age|season)[@~]|calendar~"


def forest(estimates: pd.DataFrame, top: int, ax: Axes | None) -> Axes:
    rows = estimates[
        np.isfinite(estimates["estimate"]) & ~estimates["covariate"].str.match(ADJUSTMENT)
    ]
    rows = rows.assign(tested=rows["p_value"].notna() if "p_value" in rows else False)
    order = [name for name in ("tested", "prob_positive", "lower", "estimate") if name in rows]
    rows = rows.sort_values(order, ascending=False, kind="stable").head(top)
    names = rows["label"].fillna(rows["covariate"]) if "label" in rows else rows["covariate"]
    if "outcome_label" in rows:
        names = names + ": " + rows["outcome_label"]
    if ax is None:
        _, ax = plt.subplots(figsize=(7, 1.2 + 0.28 * len(rows)), layout="constrained")
    ratio = next(name for name in rows.columns if name.endswith("_ratio"))
    places = np.arange(len(rows))
    ax.axvline(1, color="0.6", linewidth=1)
    ax.hlines(places, np.exp(rows["lower"]), np.exp(rows["upper"]), color="#1c2733")
    ax.plot(rows[ratio], places, "o", color="#b3401e")
    ax.set_yticks(places, labels=list(names), parse_math=False)
    ax.set_ylim(len(rows), -1)
    ax.set_xscale("log")
    low, high = ax.get_xlim()
    steps = (1, 2, 3, 5, 7) if high < 20 * low else (1, 2, 5) if high < 1000 * low else (1,)
    ax.xaxis.set_major_locator(LogLocator(subs=steps))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda tick, _: f"{tick:g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set_xlabel(f"{ratio.replace('_', ' ').capitalize()}, with 95% limits")
    return ax
