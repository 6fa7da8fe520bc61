from broker.targets.learning.zeerex import from_zeerex

DOCUMENT = b"""<explain xmlns="http://explain.z3950.org/dtd/2.0/">
<databaseInfo><title>Elm  Library</title></databaseInfo>
<indexInfo>
<set name="d" identifier="info:srw/cql-context-set/1/dc-v1.1"/>
<index><map><name set="local">title</name></map></index>
<index><map><name set="d">title</name></map></index>
<index><map><name set="d">contributor</name></map></index>
<index><map><name set="d">creator</name></map></index>
<index><title>ISBN</title><map><name set="pica">isb</name></map></index>
<index><map><attr type="1">31</attr></map><map><name set="pica">jah</name></map></index>
<index search="false"><map><name set="d">subject</name></map></index>
<index><title>Publisher</title><map><name>x or y</name></map></index>
</indexInfo>
<schemaInfo><schema name="dc" identifier="d"/><schema name="MARC21-xml" identifier="m"/></schemaInfo>
<configInfo><setting type="maximumRecords">50</setting></configInfo>
</explain>"""


def test_indexes_schema_and_limit():
    facts = from_zeerex(DOCUMENT)
    assert {name: value for name, value in facts.items() if not name.startswith("use.")} == {
        "cql.4": "d.title",
        "cql.1003": "d.creator",
        "cql.7": "pica.isb",
        "cql.31": "pica.jah",
        "sru_schema": "MARC21-xml",
        "chunk": 50,
        "title": "Elm Library",
    }
    assert (facts["use.1016"], facts["use.other"]) == (True, False)


def test_rubbish_says_nothing():
    assert from_zeerex(b"\x00 no") == from_zeerex(b"<html/>") == {}
