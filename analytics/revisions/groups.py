"""The news by group. It is made of means, so a group's is the sum of its members'."""

from collections.abc import Mapping, Sequence

import pandas as pd

from shockledger.domain.comparison import News


def grouped_news(news: News, groups: Mapping[str, Sequence[str]]) -> News:
    """The same rows, with each group in place of its members."""
    owners = {member: group for group, members in groups.items() for member in members}

    def summed(rows: pd.DataFrame, values: list[str]) -> pd.DataFrame:
        rows = rows.assign(component=rows["component"].replace(owners))
        keys = [column for column in rows.columns if column not in values]
        return rows.groupby(keys, sort=False, dropna=False)[values].sum().reset_index()[rows.columns]

    return News(summed(news.rows, ["value"]), summed(news.expectations, ["earlier", "expected", "updated"]))
