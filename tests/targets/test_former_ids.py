"""The ids here are those that release 0.1.0 gave to the same records."""

import hashlib

from broker.targets.lasting_ids import answers_to, former_digest, identify
from merge.formats.display import authors
from merge.marc.load import load
from merge.source import SourceRecord
from tests.support.marc import make, raw


def test_a_unimarc_record_answers_to_the_id_that_it_had_with_fewer_relator_codes():
    names = "700  1$aMarsh$bAnn$4721$f1900-1980$4070", "702  1$aPike$bTom$4390", "712 02$4610"
    converted = load(raw("200 1 $aHistory of weirs", *names, leader="00000nam0 2200000   450 "))
    id, record = identify(converted, "001")
    assert answers_to(SourceRecord("m", id, 1, record), "~1e2d147100cd~History~weirs")
    assert authors(record) == ("Marsh, Ann, 1900-1980",)


def test_the_same_codes_stay_in_the_digest_of_a_marc_21_record():
    record = make("245 10$aHistory of weirs", "700 1 $aPike, Tom$4fmo$7jk01")
    assert former_digest(record) == hashlib.sha256(record.raw).hexdigest()[:12]
