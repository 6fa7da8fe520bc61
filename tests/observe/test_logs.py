import contextvars
import json
import logging

import pytest

from broker.observe.logs import Formatter, search_id


def written(**how):
    secret = "priv" + "ate"
    try:
        try:
            raise KeyError(secret)
        except KeyError as error:
            raise ExceptionGroup(secret, [ValueError(secret)]) from error
    except ExceptionGroup as error:
        record = logging.makeLogRecord(
            {"msg": "a\x1b[2J\nb", "levelname": "ERROR", "exc_info": (type(error), error, None)}
            | {"facts": {"hits": 3}, "terms": {"query": secret}}
        )
    context = contextvars.copy_context()
    context.run(search_id.set, "abc")
    return context.run(Formatter(**how).format, record)


@pytest.mark.parametrize("as_json", [True, False])
@pytest.mark.parametrize("terms", [True, False])
def test_terms_and_exceptions_text_appear_only_when_asked_for(as_json, terms):
    text = written(as_json=as_json, terms=terms)
    assert text.count("private") == (4 if terms else 0)
    assert all(word in text for word in ("KeyError", "ValueError", "test_logs.py", "abc"))
    assert "\x1b" not in text


def test_a_json_entry_is_one_line():
    [line] = written(as_json=True, terms=False).splitlines()
    assert json.loads(line).items() >= {"level": "error", "search": "abc", "hits": 3}.items()
