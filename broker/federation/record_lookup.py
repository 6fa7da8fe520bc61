"""Finding the one record that a merged record's id names, among the hits for its number."""

from broker.federation.cursor import Answer, ask
from broker.query.tree import Query
from broker.targets.connector import Window
from broker.targets.target import Target

WINDOW = 100
MAX_RECORDS = 1_000  # looked through for the one that has the number


async def look_up(target: Target, query: Query, number: str, deadline: float) -> Answer:
    """A whole answer of one record or none. Some systems also find a number in the records that cite it."""
    position = 1
    while True:
        answer = await ask(target, query, Window(position, WINDOW), deadline)
        window = answer.window
        window.records = [each for each in window.records if each.id == number][:1]
        position, more = window.position, window.more and not window.records
        if answer.error or not (more and window.consumed) or position > MAX_RECORDS:
            break
    if more and not answer.error:
        window.note("the record was not among the first of the many that its number found", lossy=True)
    # After a failure, 0 would say that there is no such record.
    window.hits, window.ended = len(window.records) or (None if answer.error else 0), True
    return answer
