"""Finding the record that a merged record's id names, among the hits for its number."""

from broker.federation.cursor import Answer, ask
from broker.query.tree import Query
from broker.targets.connector import Window
from broker.targets.lasting_ids import answers_to, digest
from broker.targets.target import Target
from merge.source import SourceRecord

WINDOW = 100
MAX_RECORDS = 1_000  # looked through for the one that has the id


async def look_up(target: Target, query: Query, id: str, deadline: float) -> Answer:
    """A whole answer, of one record or none unless the member has given the number to several.

    Some systems also find a number in the records that cite it.
    """
    position, found = 1, list[SourceRecord]()
    while True:
        answer = await ask(target, query, Window(position, WINDOW), deadline)
        window = answer.window
        found += [each for each in window.records if answers_to(each, id)]
        position, more = window.position, window.more and not found
        if answer.error or not (more and window.consumed) or position > MAX_RECORDS:
            break
    if more and not answer.error:
        window.note("the record was not among the first of the many that its number found", lossy=True)
    found = [each for each in found if each.id == id] or found
    # Other records of the same book are copies, which are looked up when it is shown.
    window.records = found if len({digest(each.record) for each in found}) > 1 else found[:1]
    # After a failure, 0 would say that there is no such record.
    window.hits, window.ended = len(window.records) or (None if answer.error else 0), True
    return answer
