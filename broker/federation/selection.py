"""A result set of records that were picked from other sets, in the order given."""

from collections import Counter
from collections.abc import Sequence

from msgspec.structs import replace

from broker.federation.cursor import Cursor
from broker.federation.outcome import State
from broker.federation.result_set import ResultSet
from broker.query.tree import Query
from merge.source import SourceRecord

_CUT = "only the first of its hits for the looser search were looked through"


class Selection(ResultSet):
    """It asks the members for nothing more. Their outcomes are those of `base`, counting what was picked."""

    def __init__(self, query: Query, base: ResultSet, picked: Sequence[Sequence[SourceRecord]]) -> None:
        given = Counter(source.source for sources in picked for source in sources)
        cursors = [Cursor(each.target, query) for each in base.cursors]
        for cursor, searched in zip(cursors, base.cursors, strict=True):
            outcome, count = searched.outcome, given[cursor.target.id]
            if searched.remaining and outcome.state is State.OK:
                outcome = replace(outcome, lossy=True, notes=(*outcome.notes, _CUT))
            if outcome.hits is not None:
                outcome = replace(outcome, hits=count, fetched=count)
            cursor.outcome, cursor.progress.ended = outcome, True
        super().__init__(query, cursors, base.config, base.queue)
        self._placed = [list(sources) for sources in picked]
        self.count, self.fetched, self.exhausted = len(picked), given.total(), True
        self._clusterer = None
