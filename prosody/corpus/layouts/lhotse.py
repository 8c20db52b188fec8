"""Lhotse's manifests: recordings with supervisions, or cuts that hold both."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from prosody.corpus.layouts.listing import Batch, Skipped
from prosody.corpus.layouts.manifest import field, manifests, parse_objects
from prosody.corpus.layouts.rows import Lines, Row, cut_of, pair_rows, read_tables
from prosody.corpus.layouts.tags import language_code
from prosody.corpus.layouts.tree import Tree

_Record = Mapping[str, Any]
_KINDS = ("recordings", "supervisions", "cuts")


def read(tree: Tree, encoding: str | None) -> Iterator[Batch]:
    """Read the supervisions. A source that is a command or an address is never opened."""
    recordings: dict[Path, dict[str, _Record]] = defaultdict(dict)

    def parse(table: Path, lines: Lines) -> Batch:
        objects, skipped = parse_objects(table, lines)
        known, rows = recordings[table.parent], []
        is_lhotse = False
        for number, each in objects.items():
            is_lhotse |= bool(each.keys() & {"sources", "supervisions", "recording_id"})
            try:
                if "sources" in each:
                    known[each["id"]] = each
                elif "recording_id" in each:
                    rows.append(_row(number, each, known[each["recording_id"]], 0.0))
                else:
                    for part in each["supervisions"]:
                        rows.append(_row(number, part, each["recording"], each["start"]))
            except (LookupError, ValueError, TypeError, AttributeError) as error:
                cause = f"{error} is missing" if isinstance(error, KeyError) else error
                skipped.append(Skipped(table, f"{table}:{number} is not usable: {cause}."))
        return pair_rows(tree, table, rows) + skipped if is_lhotse else []

    files = manifests(tree)
    tables = dict.fromkeys(path for kind in _KINDS for path in files if kind in path.name.lower())
    return read_tables(tables, encoding, parse)


def _row(number: int, supervision: _Record, recording: _Record, offset: float) -> Row:
    if recording.get("transforms"):
        raise ValueError("its recording is an augmented copy")
    channels = supervision.get("channel", 0)
    channel = channels[0] if isinstance(channels, list) else channels
    source = [each for each in recording["sources"] if channel in each["channels"]]
    if not source or source[0]["type"] != "file":
        raise ValueError(f"channel {channel} of its recording is not a file")
    held = source[0]["channels"]
    is_one_of_several = len(held) > 1 and not isinstance(channels, list)
    start = offset + supervision["start"]
    cut = cut_of(
        start, start + supervision["duration"], held.index(channel) if is_one_of_several else None
    )
    custom = supervision.get("custom") or {}
    return Row(
        number,
        str(source[0]["source"]),
        field(custom, ["normalized_text"]) or field(supervision, ["text"]),
        field(supervision, ["speaker"]),
        id=field(supervision, ["id"]),
        cut=cut,
        language=language_code(field(supervision, ["language"])),
    )
