"""Across loads, a later row corrects an earlier one."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from market.calendar.spans import Span, merged
from metering.bm.repeats import latest_run, level_at, series_columns, tangles
from metering.bm.schema import (
    NULL,
    SCHEMA,
    Block,
    from_table,
    joined,
    same_as_previous,
    sorted_by,
    take,
    to_table,
)


def overlay(tables_oldest_first: Iterable[pa.Table]) -> pa.Table:
    """What several loads say together.

    A line replaces just the time that it covers in its series, so a load may cut lines differently, or hold
    half of an acceptance. A metered volume replaces another unless that one is from a later settlement run.
    """
    tables = [table.select(SCHEMA.names).cast(SCHEMA) for table in tables_oldest_first if table.num_rows]
    if len(tables) < 2:
        return tables[0] if tables else SCHEMA.empty_table()
    aged = [t.append_column("age", pa.repeat(age, t.num_rows)) for age, t in enumerate(reversed(tables))]
    blocks, names = from_table(pa.concat_tables(aged), also=["age"])
    return to_table({dataset: _newest(dataset, block) for dataset, block in blocks.items()}, names)


def _newest(dataset: str, block: Block) -> Block:
    key = [*series_columns(block), "start"]
    block = sorted_by(block, [*key, "age"])
    if dataset == "B1610":
        block = take(block, (block["run"] == NULL) | (block["run"] == latest_run(block)))
    # A shorter PN, MEL or pair leaves the rest of the old one standing. A shorter acceptance ends sooner.
    same = [*key, "end"] if dataset in ("PN", "MELS", "BOD") else key
    block = take(block, ~same_as_previous(block, same))
    if "level_from" in block:
        block = sorted_by(_cut_back(block), key)
    return block


def _cut_back(block: Block) -> Block:
    """Keep of each line only what no newer line of its series covers."""
    untouched = np.ones(len(block["row"]), dtype=bool)
    pieces = []
    for tangle in tangles(block):
        untouched[tangle.start : tangle.stop] = False
        covered: list[Span] = []
        for at in sorted(tangle, key=block["age"].__getitem__):
            span = Span(int(block["start"][at]), int(block["end"][at]))
            for part in span.less(covered):
                pieces.append((at, *part, *(round(level_at(block, at, instant)) for instant in part)))
            covered = merged([*covered, span])
    if not pieces:
        return block
    places, start, end, level_from, level_to = np.array(pieces, dtype=np.int64).T
    cut = take(block, places) | {"start": start, "end": end, "level_from": level_from, "level_to": level_to}
    return joined([take(block, untouched), cut])
